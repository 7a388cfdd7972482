// Bundles Studio into dist/, whose three files gsql-server embeds.

import { build } from "esbuild";
import { copyFileSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL(".", import.meta.url)));

/** A comment with the license of each package that the bundle has code from. */
function notices(inputs) {
  const folders = inputs.flatMap((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []);
  const packagesByLicense = new Map();

  for (const folder of new Set(folders.sort())) {
    const { name, version } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    if (!file) throw new Error(`${name} has no license file`);
    const license = readFileSync(`${folder}/${file}`, "utf8").trim();
    packagesByLicense.set(license, [...(packagesByLicense.get(license) ?? []), `${name} ${version}`]);
  }
  const sections = [...packagesByLicense].map(([license, names]) => `${names.join(", ")}\n\n${license}`);
  return `/*! This file includes these libraries.\n\n${sections.join("\n\n\n").replaceAll("*/", "* /")}\n*/\n`;
}

const { outputFiles, metafile } = await build({
  entryPoints: { studio: "main.tsx" },
  outdir: "dist",
  bundle: true,
  minify: true,
  target: "es2022",
  legalComments: "eof",
  metafile: true,
  write: false,
  logLevel: "warning",
});

mkdirSync("dist", { recursive: true });
for (const { path, text } of outputFiles) {
  writeFileSync(path, path.endsWith(".js") ? text + notices(Object.keys(metafile.inputs)) : text);
}
copyFileSync("index.html", "dist/index.html");
