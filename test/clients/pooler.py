"""GSQL through PgBouncer in transaction mode, for test/t/089_pooler.pl.

The arguments are the ports of three poolers with two server connections each:
a plain one, one that never uses a connection twice, and one that resets them.
"""

import sys
import unittest
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import psycopg

PLAIN, FRESH, RESETTING = sys.argv[1:]
Client = psycopg.Connection[Any]

COUNT = "SELECT gsql('SELECT count(*) FROM :v')"
BAD_LOAD = """SELECT gsql($$ USE GRAPH Club SET query_timeout = 9000
    LOAD (VALUES ('x', 'old')) TO VERTEX Member (email, age) VALUES ($0, $1)
$$)"""
STATE = """SELECT (SELECT count(*) FROM gsql.rejected_lines()),
    current_setting('gsql.graph'), current_setting('gsql.query_timeout')"""

# Each way into GSQL, with what it gives for ada.
READS: list[tuple[str, object]] = [
    ("SELECT gsql('SELECT count(*) FROM Club AS :m -(Knows)- :o"
     " WHERE m == $1', %s)", 2),
    ("SELECT n FROM gsql('WITH SumAccum<INT> @@n BEGIN S = SELECT m FROM"
     " Club AS :m -(Knows)- :o WHERE m == $1 ACCUM @@n += 1; RETURN @@n; END',"
     " %s) AS (n int)", 2),
    ("SELECT gsql('RUN QUERY contacts($1)', %s)", '[{"contacts":2}]'),
    ("SELECT contacts(%s)", [{"contacts": 2}]),
    ("SELECT gsql.run('RUN QUERY contacts()', json_build_object('m',"
     " %s::text)) -> 'results'", [{"contacts": 2}]),
    ("SELECT count(*) FROM gsql.match('Club', ':m -(Knows)- :o') AS (m text)"
     " WHERE m = %s", 2),
    ("SELECT n FROM degrees WHERE m = %s", 2),
    ("SELECT to_id FROM knows WHERE from_id = %s", "bo"),
]


def row(db: Client, sql: str, *values: object) -> Any:
    return db.execute(sql, values or None).fetchone()


class Pooler(unittest.TestCase):
    def connect(self, port: str) -> Client:
        db = psycopg.connect(port=port, autocommit=True,
                             prepare_threshold=None)
        self.addCleanup(db.close)
        return db

    def test_first_statement_of_a_server_connection(self) -> None:
        db = self.connect(FRESH)
        pids = set()
        for sql, expected in READS:
            self.assertEqual(row(db, sql, "ada"), (expected,))
            pids.add(row(db, "SELECT pg_backend_pid()"))
        self.assertEqual(len(pids), len(READS))
        with db.transaction():
            db.execute("SET LOCAL gsql.graph = 'Club'")
            self.assertEqual(row(db, COUNT), (3,))

    def test_many_clients(self) -> None:
        def work(number: int) -> set[int]:
            db = self.connect(PLAIN)
            graph, count = [("Club", 3), ("Mall", 1)][number % 2]
            pids = set()
            for sql, expected in READS:
                self.assertEqual(row(db, sql, "ada"), (expected,))
                with db.transaction():
                    db.execute(f"SET LOCAL gsql.graph = '{graph}'")
                    self.assertEqual(row(db, COUNT), (count,))
                    pids.add(row(db, "SELECT pg_backend_pid()")[0])
                db.execute("SELECT visit(1)")
            return pids

        with ThreadPoolExecutor(6) as threads:
            pids = set().union(*threads.map(work, range(6)))
        self.assertLessEqual(len(pids), 2)
        self.assertEqual(row(self.connect(PLAIN), "SELECT visits FROM shop"),
                         (6 * len(READS),))

    def test_both_connections_follow_ddl(self) -> None:
        one, two = self.connect(PLAIN), self.connect(PLAIN)
        for members, count in [("Shop", 1), ("Shop, Member", 4)]:
            one.execute(f"""SELECT gsql($$ DROP GRAPH IF EXISTS Both CASCADE
                CREATE GRAPH Both ({members})
                CREATE QUERY size () FOR GRAPH Both {{
                  S = {{ANY}}; RETURN S.size(); }} $$)""")
            with one.transaction(), two.transaction():
                for db in one, two:
                    self.assertEqual(row(db, "SELECT size()"), (count,))
                    self.assertEqual(row(db, "SELECT gsql('SELECT count(*)"
                                             " FROM Both AS :v')"), (count,))

    def test_what_stays_on_a_server_connection(self) -> None:
        one, two = self.connect(PLAIN), self.connect(PLAIN)
        one.execute("""SELECT gsql($$ SET syntax_version = "v1"
            CREATE LOADING JOB Check FOR GRAPH Club {
              LOAD (VALUES ('ada')) TO TEMP_TABLE t (email) VALUES ($0);
              LOAD TEMP_TABLE t TO VERTEX Member (email) VALUES ($"email"); }
            RUN LOADING JOB Check $$)""")
        left = """SELECT count(*), current_setting('gsql.syntax_version')
                  FROM pg_class, gsql.graphs WHERE relpersistence = 't'"""
        with one.transaction(), two.transaction():
            for db in one, two:
                self.assertEqual(row(db, left), (0, "auto"))

        one.execute(BAD_LOAD)
        with one.transaction(), two.transaction():
            self.assertCountEqual([row(one, STATE), row(two, STATE)],
                                  [(1, "Club", "9s"), (0, "", "0")])
            for db in one, two:
                db.execute("RESET ALL")

    def test_reset_after_each_transaction(self) -> None:
        one, two = self.connect(RESETTING), self.connect(RESETTING)
        with one.transaction():
            pid = row(one, "SELECT pg_backend_pid()")
            one.execute(BAD_LOAD)
            self.assertEqual(row(one, STATE), (1, "Club", "9s"))
        with one.transaction(), two.transaction():
            self.assertIn(pid, [row(db, "SELECT pg_backend_pid()")
                                for db in (one, two)])
            for db in one, two:
                self.assertEqual(row(db, STATE), (0, "", "0"))


unittest.main(argv=sys.argv[:1])
