-- The types that reader.c loads.
SELECT gsql($$
  TYPEDEF TUPLE <n INT, word STRING> Pair
  CREATE VERTEX Words (id STRING PRIMARY KEY, head STRING, body varchar(20))
  CREATE VERTEX Plain (id INT PRIMARY KEY, name STRING, born DATETIME, score DOUBLE, active BOOL, b STRING)
  CREATE VERTEX Numbers (id UINT PRIMARY KEY, i INT, s smallint, f FLOAT, d DOUBLE, n numeric(12, 3), m integer)
  CREATE VERTEX Times (id STRING PRIMARY KEY, t DATETIME, d DATE, z timestamptz)
  CREATE VERTEX Boxes (id INT PRIMARY KEY, l LIST<INT>, s SET<STRING>, m MAP<STRING, DOUBLE>, p Pair, ps LIST<Pair>)
  CREATE DIRECTED EDGE Knows (FROM Plain, TO Plain)
  CREATE GRAPH Loaded (*)
$$);
