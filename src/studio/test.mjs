// Runs one file of test/studio, which Node.js 20 cannot read until its types are stripped.

import { build } from "esbuild";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";

const [source] = process.argv.slice(2);
// From there the bundle finds the packages.
const bundle = new URL(`node_modules/.cache/${basename(source)}.mjs`, import.meta.url);

await build({
  entryPoints: [source],
  outfile: fileURLToPath(bundle),
  bundle: true,
  platform: "node",
  format: "esm",
  packages: "external",
  sourcemap: "inline",
  tsconfigRaw: { compilerOptions: { jsx: "react-jsx", jsxImportSource: "preact" } },
  logLevel: "warning",
});
process.setSourceMapsEnabled(true);
await import(bundle.href);
