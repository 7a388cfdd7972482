UPDATE signup SET dishes = 'soup|stew' WHERE id < 10;
SELECT gsql('RUN LOADING JOB Enrol');
RESET ROLE;
COPY (VALUES ('2000;1|2'), ('2001;2000')) TO :'file';
SELECT gsql.run(format('RUN LOADING JOB Guests USING guests="%s"', :'file'));
SET ROLE keeper;
SELECT visit(3);
SELECT gsql($$
  USE GRAPH Kitchen
  UPDATE c FROM Cook:c SET c.name = "Head" WHERE c.id = 1
  DELETE e FROM Cook:c -(Taught>:e)- Cook:p WHERE p.id = 1200
$$);
