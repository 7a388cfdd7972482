\set choice random(1, 8)
\if :choice = 1
  VACUUM (FREEZE) v, d, u, m;
\elif :choice <= 3
  VACUUM v;
\else
  VACUUM d, u, m;
\endif
