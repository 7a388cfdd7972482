-- The three analytics, whose GSQL is in bench/queries, and a join of the graph to a heap table.

\pset footer off
\timing on

\echo
\echo '== k-hop: how many vertices lie within 1, 2, 3 and 6 links of' :seed_name
SELECT hops, khop(:seed, hops) AS reached FROM unnest('{1,2,3,6}'::int[]) AS hops;

\echo
\echo '== Weakly connected components'
SELECT wcc() AS components;

\echo
\echo '== PageRank: the top five after ten iterations'
SELECT name, round(score::numeric, 2) AS score :attribute_columns
FROM   pagerank(10, 0.85, 5) AS best JOIN node USING (id)
ORDER BY best.score DESC, id;

\echo
\echo '== A join to the heap table watchlist, which holds' :watchlist
\set ECHO queries
SELECT gsql($$
  SELECT w.name, count(s) AS links_in
  FROM   watchlist AS w, Bench AS Node:s -(Link>)- Node:t
  WHERE  w.name = t.name
  GROUP BY w.name
  ORDER BY links_in DESC, w.name
  LIMIT  5
$$);
