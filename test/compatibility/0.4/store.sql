-- This version stores nothing of a new kind.
SELECT gsql($$
  CREATE VERTEX Town (PRIMARY_ID name STRING, rates MAP<INT, DOUBLE>)
  CREATE UNDIRECTED EDGE Road (FROM Town, TO Town, miles INT)
  CREATE GRAPH Shire (*)
  INSERT INTO road VALUES ('ash', 'elm', 4), ('elm', 'oak', 6);
  CREATE QUERY Around (VERTEX<Town> here, INT most = 5) FOR GRAPH Shire {
    S = SELECT t FROM Town:here -(Road:r)- Town:t WHERE r.miles <= most;
    PRINT S;
  }
$$);
