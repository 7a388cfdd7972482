-- A query's rows as sorted text, for comparing one bag of rows with another.
CREATE FUNCTION rows_of(query text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
  item record;
  got text[] := '{}';
BEGIN
  FOR item IN EXECUTE query LOOP
    got := got || item::text;
  END LOOP;
  RETURN array(SELECT unnest(got) ORDER BY 1);
END $$;
