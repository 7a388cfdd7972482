\echo Use "ALTER EXTENSION gsql UPDATE" to load this file. \quit
