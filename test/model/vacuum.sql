-- A delay widens the gaps between VACUUM's steps, for writers to fall into.
\set delay random(0, 1)
SET vacuum_cost_delay = :delay;
SET vacuum_cost_limit = 400;
\set choice random(1, 8)
\if :choice = 1
  VACUUM (FREEZE) v, w, d, u, m, p;
\elif :choice <= 3
  VACUUM v, w;
\else
  VACUUM d, u, m, p;
\endif
