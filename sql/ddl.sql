-- CREATE and DROP of vertex types, edge types and graphs.
CREATE SCHEMA ddl;
SET search_path = ddl, public;
SET datestyle = ISO;
\pset format unaligned

SELECT gsql($$
  CREATE VERTEX Member (email STRING PRIMARY KEY, fullName STRING, joined DATE)
  CREATE VERTEX Shop (id INT, rating FLOAT DEFAULT 2.5, PRIMARY KEY (id));
  CREATE UNDIRECTED EDGE Knows (FROM Member, TO Member, since DATE, end DATE)
  CREATE DIRECTED EDGE Paid (FROM member, TO SHOP, atTime DATETIME, amount numeric(8, 2))
    DISCRIMINATOR (atTime) WITH REVERSE EDGE PaidBy
  CREATE GRAPH Club (Knows) CREATE GRAPH Town (*) CREATE GRAPH Trade (PaidBy) CREATE GRAPH Void ()
$$);
SELECT name, relation, vertex_types, edge_types FROM gsql.graphs WHERE schema = 'ddl' ORDER BY 1;
SELECT * FROM gsql.vertex_types WHERE schema = 'ddl' ORDER BY 1;
SELECT * FROM gsql.edge_types WHERE schema = 'ddl' ORDER BY 1;
SELECT * FROM club;
SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = 'paid'::regclass AND contype = 'c';

-- A reverse edge type is the same rows, from the other end.
INSERT INTO paid VALUES ('ada', 7, '2024-01-02 03:04', 9.5);
INSERT INTO paidby (from_id, to_id) VALUES (8, 'bo');
SELECT * FROM paid ORDER BY 1;
SELECT * FROM paidby ORDER BY 1;
SELECT * FROM shop ORDER BY 1;

-- Types and defaults. Few words are reserved, and any name can be quoted.
SELECT gsql($$
  CREATE VERTEX User (number UINT PRIMARY KEY, start INT, rank FLOAT, d DOUBLE, text STRING,
    type BOOL, timestamp DATETIME, end DATE, l LIST<STRING>, s SET<INT>, j jsonb,
    v character varying(3) DEFAULT "a'b", z timestamp(0) with time zone DEFAULT NULL,
    p double precision[] NOT NULL, n numeric DEFAULT 0.12345678901234567890123,
    neg INT DEFAULT -2 * 3 NOT NULL, `Odd "name", {x}` STRING DEFAULT 'it''s\')
$$);
SELECT attname, format_type(atttypid, atttypmod), attnotnull
FROM pg_attribute WHERE attrelid = '"user"'::regclass AND attnum > 0 ORDER BY attnum;
INSERT INTO "user" (number) VALUES (1) RETURNING *;
INSERT INTO "user" (number) VALUES (-1);
SELECT attributes FROM gsql.vertex_types WHERE relation = '"user"'::regclass;

-- A refused script leaves nothing behind.
SELECT gsql('CREATE VERTEX A (id INT PRIMARY KEY) CREATE VERTEX MEMBER (id INT PRIMARY KEY)');
BEGIN;
SELECT gsql('CREATE VERTEX A (id INT PRIMARY KEY) DROP GRAPH Club');
ROLLBACK;
SELECT to_regclass('a') AS a, to_regclass('club') AS club;
SELECT gsql('CREATE VERTEX A (id INT)');
SELECT gsql('CREATE VERTEX A (id INT PRIMARY KEY, b INT PRIMARY KEY)');
SELECT gsql('CREATE VERTEX A (id INT, PRIMARY KEY (key))');
SELECT gsql('CREATE VERTEX A (id INT PRIMARY KEY, ID STRING)');
SELECT gsql('CREATE VERTEX A (id point PRIMARY KEY)');
SELECT gsql('CREATE VERTEX A (id INTT PRIMARY KEY)');
SELECT gsql('CREATE VERTEX A (id INT PRIMARY KEY, r record)');
SELECT gsql('CREATE VERTEX A (id INT PRIMARY KEY, n INT DEFAULT "x")');
SELECT gsql('CREATE VERTEX A (id INT PRIMARY KEY, n INT DEFAULT id)');
SELECT gsql.run('CREATE VERTEX ' || repeat('x', 64) || ' (id INT PRIMARY KEY)');
SELECT gsql('CREATE DIRECTED EDGE E (FROM Member, TO Knows)');
SELECT gsql('CREATE DIRECTED EDGE E (FROM Shop, TO Shop, from_id INT)');
SELECT gsql('CREATE DIRECTED EDGE E (FROM Shop, TO Shop) DISCRIMINATOR (day)');
SELECT gsql('CREATE DIRECTED EDGE E (FROM Shop, TO Shop) WITH REVERSE EDGE e');
SELECT gsql('CREATE UNDIRECTED EDGE E (FROM Shop, TO Shop) WITH REVERSE EDGE R');
SELECT gsql('CREATE GRAPH G (Member, Nothing)');
BEGIN READ ONLY;
SELECT gsql('CREATE VERTEX A (id INT PRIMARY KEY)');
ROLLBACK;

-- DDL runs with the caller's privileges.
CREATE ROLE regress_gsql_ddl;
GRANT USAGE ON SCHEMA ddl TO regress_gsql_ddl;
SET ROLE regress_gsql_ddl;
\set VERBOSITY terse
SELECT gsql('CREATE VERTEX A (id INT PRIMARY KEY)');
SELECT gsql('DROP GRAPH Club');
\set VERBOSITY default
RESET ROLE;

-- Renames are followed.
ALTER TABLE shop RENAME TO store;
ALTER TABLE member RENAME fullname TO title;
SELECT vertex_types FROM gsql.graphs WHERE relation = 'trade'::regclass;
SELECT attributes FROM gsql.vertex_types WHERE relation = 'member'::regclass;
ALTER TABLE store RENAME TO shop;

-- What is in use is dropped only with CASCADE.
SELECT gsql('DROP GRAPH Town, Void; DROP GRAPH IF EXISTS Town');
SELECT gsql('DROP GRAPH Town');
SELECT gsql('DROP VERTEX Knows');
SELECT gsql('DROP EDGE PaidBy');
SELECT gsql('DROP EDGE Knows');
SELECT gsql('DROP GRAPH Trade DROP VERTEX Shop');
SELECT gsql('DROP GRAPH Trade DROP EDGE Paid DROP VERTEX Shop, User');
BEGIN;
DROP TABLE member CASCADE;
SELECT count(*) FROM pg_class WHERE relnamespace = 'ddl'::regnamespace;
ROLLBACK;
SELECT gsql('DROP VERTEX Member CASCADE');
DROP SCHEMA ddl;
DROP ROLE regress_gsql_ddl;
