-- A delay widens the gaps between VACUUM's steps, for writers to fall into.
\set delay random(0, 1)
SET vacuum_cost_delay = :delay;
SET vacuum_cost_limit = 400;
\set choice random(1, 8)
\if :choice = 1
  VACUUM (FREEZE) v, d, u, m;
\elif :choice <= 3
  VACUUM v;
\else
  VACUUM d, u, m;
\endif
