// GSQL from JDBC, for test/t/070_drivers.pl. The argument is the database's URL.

import java.io.Reader;
import java.io.StringReader;
import java.math.BigDecimal;
import java.sql.*;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.postgresql.PGConnection;
import org.postgresql.util.PSQLException;

public final class Drivers {
    private static final List<String> FORMS = List.of(
        "SELECT m.email FROM Club AS Member:m WHERE %s ORDER BY m.email",
        "WITH SumAccum<INT> @n BEGIN SELECT m.email FROM Club AS Member:m WHERE %s ACCUM m.@n += 1"
            + " ORDER BY m.email; END");

    private static Connection db;

    private static void check(Object got, Object expected, String what) {
        if (!expected.equals(got))
            throw new AssertionError(what + ": got " + got + ", expected " + expected);
    }

    private static String call(String text, int count) {
        return "SELECT gsql($$ " + text + " $$" + ", ?".repeat(count) + ")";
    }

    private static String rows(PreparedStatement statement, Object... values) throws SQLException {
        List<String> fields = new ArrayList<>();
        for (int i = 0; i < values.length; i++)
            statement.setObject(i + 1, values[i]);
        try (ResultSet rows = statement.executeQuery()) {
            while (rows.next())
                for (int i = 1; i <= rows.getMetaData().getColumnCount(); i++)
                    fields.add(String.valueOf(rows.getObject(i)));
        }
        return String.join(" ", fields);
    }

    private static String rows(String sql, Object... values) throws SQLException {
        try (PreparedStatement statement = db.prepareStatement(sql)) {
            return rows(statement, values);
        }
    }

    // The fifth run prepares a statement and turns to binary. Five later, the plan may be generic.
    private static void condition(String condition, Object value, String expected) throws SQLException {
        for (String form : FORMS)
            try (PreparedStatement statement = db.prepareStatement(call(form.formatted(condition), 1))) {
                for (int run = 1; run <= 12; run++)
                    check(rows(statement, new Object[] {value}), expected, statement + ", run " + run);
            }
    }

    // ada is 30 and joined in 2000, bo 21 and in 2001, cy 22 and in 2002.
    private static void parameters() throws SQLException {
        condition("m == $1", "bo", "bo");
        condition("m.age == $1", 22, "cy");
        condition("m.age == $1", null, "");
        condition("m.age < $1", 21.5f, "bo");
        condition("m.age < $1", new BigDecimal("22.5"), "bo cy");
        condition("m.joined > $1", Timestamp.valueOf("2001-06-01 12:00:00"), "cy");
        condition("m.joined <= $1", Date.valueOf("2001-01-01"), "ada bo");
        condition("m.age IN $1", new long[] {21, 30}, "ada bo");
        condition("m IN $1", new String[] {"cy", "nobody"}, "cy");
        condition("m.age % 2 == 1 OR m.email + \"?'{fn x};@$2\" == $1 // it's ?\n", "cy?'{fn x};@$2", "bo cy");
        check(rows("SELECT count(*) > 0 FROM pg_prepared_statements WHERE statement LIKE '%ACCUM%'"), "true",
              "statements are prepared on the server");
        check(rows("SELECT * FROM gsql(?, ?) AS (email text)", FORMS.get(0).formatted("m.email > $1"), "bo"), "cy",
              "text as a parameter");
    }

    private static void results() throws SQLException {
        try (PreparedStatement statement = db.prepareStatement(call(
                 "SELECT m, m.age, m.age / 4.0 AS quarter, m.joined, k.since"
                     + " FROM Club AS Member:m -(Knows:k)- :o WHERE o.email == $1", 1))) {
            check(statement.getMetaData().getColumnName(3), "quarter", "columns are described before a run");
            check(statement.getParameterMetaData().getParameterTypeName(1), "text", "and parameters");
            for (int run = 1; run <= 7; run++)
                check(rows(statement, "bo"), "ada 30 7.5 2000-01-01 00:00:00.0 2019-03-01", "types, run " + run);
        }
    }

    private static void batches() throws SQLException {
        rows(call("USE GRAPH Club", 0));
        for (String sql : List.of("INSERT INTO knows VALUES (?, ?, ?)",
                                  call("INSERT INTO Knows (FROM, TO, since) VALUES ($1, $2, $3)", 3)))
            try (PreparedStatement statement = db.prepareStatement(sql)) {
                for (int i = 0; i < 20; i++) {
                    statement.setString(1, "hub");
                    statement.setString(2, "n" + i);
                    statement.setDate(3, Date.valueOf("2020-01-" + (i + 1)));
                    statement.addBatch();
                }
                statement.executeBatch();
                check(rows("SELECT contacts(?)", "hub"), "[{\"contacts\":20}]", sql);
                check(rows("DELETE FROM member WHERE email = 'hub' RETURNING email"), "hub", "its end");
            }
    }

    private static void copyAndFetch() throws Exception {
        List<String> emails = IntStream.range(1000, 2500).mapToObj(i -> "z" + i).toList();
        Reader lines = new StringReader(emails.stream().map(e -> "hub\t" + e + "\n").collect(Collectors.joining()));
        check(db.unwrap(PGConnection.class).getCopyAPI().copyIn("COPY knows (from_id, to_id) FROM STDIN", lines),
              1500L, "COPY");
        for (String form : FORMS)
            try (PreparedStatement statement = db.prepareStatement(call(form.formatted("m.email > $1"), 1))) {
                List<String> fetched = new ArrayList<>();
                statement.setFetchSize(400);
                statement.setString(1, "z");
                ResultSet rows = statement.executeQuery();
                check(rows("SELECT count(*) FROM pg_cursors WHERE name <> ''"), "1", "a portal is left open");
                while (rows.next()) {
                    fetched.add(rows.getString(1));
                    if (fetched.size() == 500)
                        check(rows("SELECT contacts('hub')"), "[{\"contacts\":1500}]", "a query between fetches");
                }
                check(fetched, emails, "fetching in parts");
            }
    }

    // Outside a transaction, the driver prepares a statement again if its columns have changed.
    private static void schemaChanges(String url) throws SQLException {
        try (Connection other = DriverManager.getConnection(url);
             Statement ddl = other.createStatement();
             PreparedStatement statement = db.prepareStatement(call("RUN QUERY q($1)", 1))) {
            for (String[] step : new String[][] {{"n + 1", "6"}, {"n * 2", "10"}, {"n / 2.0", "2.5"}}) {
                ddl.execute(call("CREATE OR REPLACE QUERY q (INT n) FOR GRAPH Club { RETURN " + step[0] + "; }", 0));
                for (int run = 1; run <= 7; run++)
                    check(rows(statement, 5), step[1], step[0]);
            }
            ddl.execute(call("DROP QUERY q", 0));
        }
    }

    private static PSQLException failure(String sql, boolean asUpdate) throws SQLException {
        try (PreparedStatement statement = db.prepareStatement(sql)) {
            if (asUpdate)
                statement.executeUpdate();
            else
                statement.executeQuery();
        } catch (PSQLException error) {
            return error;
        }
        throw new AssertionError("no error from " + sql);
    }

    private static void errors() throws SQLException {
        String sql = call("SELECT é.agee FROM Club AS Member:é", 0);
        PSQLException error = failure(sql, false);
        check(error.getSQLState(), "42703", "SQLSTATE");
        check(error.getServerErrorMessage().getPosition(), sql.indexOf("é.agee") + 1, "position");
        check(failure(call("PRINT 1", 0), true).getSQLState(), "0100E", "executeUpdate");
    }

    public static void main(String[] args) throws Exception {
        try (Connection connection = DriverManager.getConnection(args[0])) {
            db = connection;
            results();
            parameters();
            schemaChanges(args[0]);
            errors();
            db.setAutoCommit(false);
            batches();
            copyAndFetch();
            db.rollback();
        }
    }
}
