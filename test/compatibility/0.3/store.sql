-- TigerGraph's schema: tuples, maps, composite keys, several pairs, local types and schema change jobs.
SELECT gsql($$
  TYPEDEF TUPLE <INT deck, STRING cabinName> Berth
  CREATE VERTEX Ship (PRIMARY_ID imo UINT, name STRING COMPRESS, best Berth, berths LIST<Berth>, fares MAP<STRING, DOUBLE>)
  CREATE VERTEX Port (country STRING, number INT, depth FLOAT DEFAULT "9.5", PRIMARY KEY (country, number))
  CREATE VERTEX Tide (PRIMARY_ID id DATETIME, id STRING, seal FIXED_BINARY(4))
  CREATE DIRECTED EDGE Called (FROM Ship, TO Port, DISCRIMINATOR(day DATETIME, quay STRING), tons INT)
    WITH REVERSE_EDGE="Received"
  CREATE UNDIRECTED EDGE Near (FROM Ship, TO Ship | FROM Ship, TO Port | FROM Port, TO Tide, miles DOUBLE)
  CREATE DIRECTED EDGE Tows (FROM Ship, TO Ship, hours INT)
  CREATE GRAPH Sea (*)
  CREATE GRAPH Tide (Tide)
$$);
INSERT INTO ship
SELECT i, 'Ship ' || i % 9, (i % 4, 'aft')::berth, ARRAY[(1, 'a'), (i, 'b, "c"')]::berth[], jsonb_build_object('day', i / 2.0)
FROM generate_series(1, 1100) i;
VACUUM ship;
INSERT INTO called
SELECT i % 700 + 1, gsql.composite_id((ARRAY['NO', 'A,B', 'C\D'])[i % 3 + 1], i % 50),
       timestamp '2024-05-01' + i * interval '1 day', 'q' || i % 2, i
FROM generate_series(1, 1500) i;
INSERT INTO near (from_id, to_id, from_type, to_type, miles)
SELECT i::text, (i * 3 % 1100 + 1)::text, 'Ship', 'Ship', i % 20 + 1 FROM generate_series(1, 1050) i
ON CONFLICT DO NOTHING;
INSERT INTO near (from_id, to_id, from_type, to_type, miles)
SELECT 'NO,' || i % 50, i::text, 'Port', 'Ship', 0.5 FROM generate_series(1, 1050) i;
VACUUM near;
INSERT INTO near (from_id, to_id, from_type, to_type, miles) VALUES ('NO,3', '2024-01-02 03:04:05', 'Port', 'Tide', 2);
DELETE FROM near WHERE from_id = '8';

-- Its layer and its tail are older than its second pair.
INSERT INTO tows SELECT i, i % 40 + 1, i % 5 + 1 FROM generate_series(1, 1100) i;
INSERT INTO tows VALUES (2, 900, 3), (3, 1, 1);
SELECT gsql($$
  CREATE SCHEMA_CHANGE JOB Crews FOR GRAPH Sea {
    ADD VERTEX Sailor (PRIMARY_ID id INT, fullName STRING) WITH primary_id_as_attribute="true";
    ADD DIRECTED EDGE Serves (FROM Sailor, TO Ship) WITH REVERSE_EDGE="Employs";
    ALTER VERTEX Ship ADD ATTRIBUTE (homeFlag STRING DEFAULT "none");
    ALTER VERTEX Ship ADD INDEX named ON (name);
    ALTER EDGE Tows ADD PAIR (FROM Sailor, TO Ship);
  }
  RUN SCHEMA_CHANGE JOB Crews
  CREATE GLOBAL SCHEMA_CHANGE JOB Later {
    ALTER EDGE Near ADD PAIR (FROM Tide, TO Tide);
    ALTER VERTEX Tide DROP ATTRIBUTE (seal);
  }
  INSERT INTO serves VALUES (1, 7), (2, 7);
  INSERT INTO tows (from_id, from_type, to_id, hours) VALUES (1, 'Sailor', 7, 2);

  CREATE QUERY Ports (VERTEX<Ship> ship) FOR GRAPH Sea RETURNS (SetAccum<VERTEX<Port>>) {
    SetAccum<VERTEX<Port>> @@ports;
    Here = {ship};
    Here = SELECT p FROM Here -(Called>)- Port:p ACCUM @@ports += p;
    PRINT Here.size() AS n;
    RETURN @@ports;
  }
  CREATE DISTRIBUTED QUERY Log (VERTEX<Ship> ship, STRING kind = "Near") FOR GRAPH Sea API("v2") {
    EXCEPTION adrift (40100);
    SetAccum<EDGE> @@edges;
    Here = {ship};
    S = SELECT t FROM Here -(kind:e)- :t ACCUM @@edges += e;
    TRY
      IF S.size() == 0 THEN RAISE adrift ("alone"); END;
    EXCEPTION
      WHEN adrift THEN PRINT "adrift" AS state;
    END;
    PRINT Here, @@edges, Ports(ship) AS ports;
  }
  CREATE VIEW calls AS SELECT gsql('SELECT p, upper(c.quay) AS quay, year(c.day) AS year, round(sin(c.tons), 3) AS wave
                                    FROM Sea AS Ship:s -(Called>:c)- Port:p WHERE s.imo == 5');
$$);
