"""GSQL from psycopg and psycopg2, for test/t/070_drivers.pl."""

import datetime
import decimal
import importlib
import unittest
from typing import Any

import psycopg

BLOCK = "SELECT m.email FROM Club AS Member:m WHERE {} ORDER BY m.email"
ENGINE = """WITH SumAccum<INT> @n BEGIN
    SELECT m.email FROM Club AS Member:m WHERE {} ACCUM m.@n += 1
    ORDER BY m.email; END"""

# ada is 30 and joined in 2000, bo 21 and in 2001, cy 22 and in 2002.
CONDITIONS: list[tuple[str, object, str]] = [
    ("m == $1", "bo", "bo"),
    ("m.email == $1", "o'; -- $2 %s ?", ""),
    ("m.age == $1", 22, "cy"),
    ("$1 == m.age", "22", "cy"),
    ("m.age == $1", None, ""),
    ("m.age * $1 > 500000", 20000, "ada"),
    ("m.age < $1", 21.5, "bo"),
    ("m.age < $1", decimal.Decimal("22.5"), "bo cy"),
    ("m.joined > $1", datetime.datetime(2001, 6, 1), "cy"),
    ("m.joined BETWEEN $1 AND m.joined", "2000-06-01", "bo cy"),
    ("m.age IN $1", [21, 30, 40], "ada bo"),
    ("m.age IN $1", [], ""),
    ("m.email IN $1", ["cy", "a,b", "ada"], "ada cy"),
    ("m IN $1", ["cy", "nobody"], "cy"),
    ("m.email LIKE $1", "%y", "cy"),
    ("$1 AND m.age > 25", True, "ada"),
    ("m.age %% 2 == 1 OR m.email + '?@$2%%' == $1", "cy?@$2%", "bo cy"),
]


def call(text: str, count: int = 0) -> str:
    return "SELECT gsql($$ " + text + " $$" + ", %s" * count + ")"


class Psycopg(unittest.TestCase):
    def setUp(self) -> None:
        self.db = self.connect()

    def connect(self) -> psycopg.Connection[Any]:
        db = psycopg.connect(autocommit=True)
        self.addCleanup(db.close)
        return db

    def column(self, sql: str, *values: object, **options: Any) -> list[Any]:
        rows = self.db.execute(sql, values or None, **options)
        return [row[0] for row in rows]

    def test_parameters(self) -> None:
        for form in BLOCK, ENGINE:
            for condition, value, expected in CONDITIONS:
                sql = call(form.format(condition), 1)
                for binary in False, True:
                    with self.subTest(sql=sql, binary=binary):
                        self.assertEqual(
                            self.column(sql, value, binary=binary),
                            expected.split())

    def test_text_that_does_not_suit_its_use(self) -> None:
        for form in BLOCK, ENGINE:
            with self.assertRaises(psycopg.errors.InvalidTextRepresentation):
                self.column(call(form.format("m.age == $1"), 1), "old")

    # PostgreSQL may turn to a generic plan after five runs.
    def test_past_the_prepare_threshold(self) -> None:
        forms = [call(form.format("m.age == $1"), 1)
                 for form in (BLOCK, ENGINE)]
        for age, email in [(30, "ada"), (21, "bo"), (22, "cy")] * 5:
            for sql in forms:
                self.assertEqual(self.column(sql, age), [email])
            self.assertEqual(
                self.column("SELECT contacts(%s)", email),
                [[{"contacts": 2 if email == "ada" else 1}]])
        self.assertEqual(
            self.column("SELECT count(*) FROM pg_prepared_statements"), [3])

    def test_binary_results(self) -> None:
        text = """SELECT m, m.age, m.age / 4.0, m.joined, k.since, [m.age, 1]
                  FROM Club AS Member:m -(Knows:k)- :o WHERE o == $1"""
        rows = self.db.execute(call(text, 1), ["bo"], binary=True)
        self.assertEqual(rows.fetchall(), [
            ("ada", 30, 7.5, datetime.datetime(2000, 1, 1),
             datetime.date(2019, 3, 1), [30, 1])])

    def test_text_as_a_parameter(self) -> None:
        text = BLOCK.format("m.email > $1 AND m.age % 2 == 0")
        self.assertEqual(
            self.column("SELECT * FROM gsql(%s, %s::text) AS (email text)",
                        text, "b"),
            ["cy"])
        self.assertEqual(
            self.column("SELECT gsql.run(%s, %s) -> 'results'", text, '["b"]'),
            [[{"result": [{"email": "cy"}]}]])

    def test_batches(self) -> None:
        with self.db.transaction(force_rollback=True):
            self.db.execute("SET LOCAL gsql.graph = 'Club'")
            self.db.cursor().executemany(
                call("INSERT INTO Member (PRIMARY_ID, age, joined)"
                     " VALUES ($1, $2, $3)", 3),
                [(f"n{i % 8}", i if i < 11 else None, "2020-02-02")
                 for i in range(12)])
            self.db.execute(
                call("UPDATE m FROM Member:m SET m.joined = $1"
                     " WHERE m IN $2", 2),
                ["2021-03-03", ["n0", "n7"]])
            self.assertEqual(
                self.column("SELECT age FROM member WHERE joined ="
                            " '2020-02-02' ORDER BY email"),
                [9, 10, None, 4, 5, 6])
            self.assertEqual(
                self.column(call("RUN QUERY contacts($1) PRINT $2 > date"
                                 " '2020-01-01' AS late", 2),
                            "ada", datetime.date(2021, 1, 1)),
                ['[{"contacts":2}]', '[{"late":true}]'])

    def test_copy_and_cursors(self) -> None:
        block = """SELECT o.email FROM Club AS Member:m -(Knows)- Member:o
                   WHERE m.email == $1 ORDER BY o.email"""
        emails = [f"n{i:04}" for i in range(1500)]
        with self.db.transaction(force_rollback=True):
            cursor = self.db.cursor()
            with cursor.copy("COPY knows FROM STDIN (FORMAT binary)") as copy:
                copy.set_types(["text", "text", "date"])
                for email in emails:
                    copy.write_row(("hub", email, datetime.date(2020, 1, 1)))
            with cursor.copy(f"COPY ({call(block, 1)}) TO STDOUT",
                             ["hub"]) as copy:
                self.assertEqual([row[0] for row in copy.rows()], emails)
            for text in block, ENGINE.format("m.email > $1"):
                with self.db.cursor("pages") as pages:
                    pages.execute(call(text, 1), ["hub"])
                    first = pages.fetchmany(700)
                    self.assertEqual(self.column("SELECT contacts('hub')"),
                                     [[{"contacts": 1500}]])
                    self.assertEqual(
                        [row[0] for row in first + pages.fetchall()], emails)

    def test_errors(self) -> None:
        text = "SELECT é FROM Club AS Membr:é WHERE é.age > $1"
        with self.assertRaises(psycopg.Error) as caught:
            self.column(call(text, 1), 1)
        self.assertEqual(caught.exception.sqlstate, "42704")
        self.assertEqual(caught.exception.diag.statement_position,
                         str(call(text).index("Membr") + 1))
        with self.assertRaises(psycopg.Error) as caught:
            self.column("SELECT gsql.run(%s, '[1]')", text)
        self.assertEqual(caught.exception.diag.internal_query, text)
        self.assertEqual(caught.exception.diag.internal_position,
                         str(text.index("Membr") + 1))

    def counts(self, graph: str) -> list[Any]:
        return [self.column(call(text), prepare=True)[0] for text in (
            f"SELECT count(*) FROM {graph} :v",
            f"""WITH SumAccum<INT> @@n BEGIN
                S = SELECT v FROM {graph} :v ACCUM @@n += 1; RETURN @@n;
                END""")]

    def test_prepared_statements_follow_the_graph_in_use(self) -> None:
        with self.db.transaction(force_rollback=True):
            self.db.execute(call("""CREATE VERTEX Shop (id INT PRIMARY KEY)
                CREATE GRAPH Mall (Shop) INSERT INTO shop VALUES (1);"""))
            for graph, count in [("Club", 3), ("Mall", 1), ("Club", 3)]:
                self.db.execute(call(f"USE GRAPH {graph}"))
                self.assertEqual(self.counts(""), [count] * 2)
            self.db.execute("SAVEPOINT s; SET LOCAL gsql.graph = 'Mall'")
            self.assertEqual(self.counts(""), [1, 1])

            # psycopg would deallocate them at a ROLLBACK that it knew of.
            self.db.pgconn.exec_(b"ROLLBACK TO s")
            self.assertEqual(self.counts(""), [3, 3])

    # Under v2 only each segment is shortest, so m may be cy as well as bo.
    def test_prepared_statements_follow_the_syntax_version(self) -> None:
        sql = call("""WITH SumAccum<INT> @@n BEGIN
            S = SELECT t FROM Club AS :s -(Knows*)- :m -(Knows)- :t
                WHERE s == "bo" AND t == "ada" ACCUM @@n += 1;
            RETURN @@n; END""")
        for version, paths in [("auto", 1), ("v2", 2), ("auto", 1)]:
            self.db.execute(f"SET gsql.syntax_version = {version}")
            self.assertEqual(self.column(sql, prepare=True), [paths])

    def test_prepared_statements_follow_another_sessions_ddl(self) -> None:
        other = self.connect()
        self.addCleanup(other.execute, call(
            "DROP GRAPH Mall CASCADE DROP VERTEX Shop"))
        other.execute(call("""CREATE VERTEX Shop (id INT PRIMARY KEY)
            CREATE GRAPH Mall (Shop) INSERT INTO shop VALUES (1);"""))
        self.assertEqual(self.counts("Mall AS"), [1, 1])
        other.execute(call("""CREATE GLOBAL SCHEMA_CHANGE JOB Grow {
            ADD VERTEX Member TO GRAPH Mall; }
            RUN GLOBAL SCHEMA_CHANGE JOB Grow DROP JOB Grow"""))
        self.assertEqual(self.counts("Mall AS"), [4, 4])
        other.execute(call("DROP GRAPH Mall CREATE GRAPH Mall (Member)"))
        self.assertEqual(self.counts("Mall AS"), [3, 3])

        query = "CREATE OR REPLACE QUERY q (INT n) FOR GRAPH Mall {{ {}; }}"
        run = call("RUN QUERY q($1)", 1)
        for factor in 2, 3:
            other.execute(call(query.format(f"RETURN n * {factor}")))
            self.assertEqual(self.column(run, 5, prepare=True), [5 * factor])
        other.execute(call(query.format('RETURN "text"')))
        with self.assertRaises(psycopg.errors.FeatureNotSupported):
            self.column(run, 5, prepare=True)


class Psycopg2(unittest.TestCase):
    """It puts the values into the statement as literals."""

    def test_parameters(self) -> None:
        db = importlib.import_module("psycopg2").connect("")
        self.addCleanup(db.close)
        for form in BLOCK, ENGINE:
            for condition, value, expected in CONDITIONS:
                sql = call(form.format(condition), 1)
                with self.subTest(sql=sql), db, db.cursor("named") as cursor:
                    cursor.execute(sql, [value])
                    self.assertEqual([row[0] for row in cursor],
                                     expected.split())


unittest.main()
