\echo Use "CREATE EXTENSION gsql" to load this file. \quit

CREATE SCHEMA gsql;
GRANT USAGE ON SCHEMA gsql TO PUBLIC;
