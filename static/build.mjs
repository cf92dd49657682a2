// Bundles static/src into static/dist, and copies the faces in which the specimen book is set.
import { copyFile, mkdir, rm } from "node:fs/promises";
import { build } from "esbuild";

const dist = "static/dist";
await rm(dist, { recursive: true, force: true });
await build({
  entryPoints: ["static/src/site.css", "static/src/viewer.js", "static/src/search.js", "static/src/icon.svg"],
  outdir: dist,
  bundle: true,
  minify: true,
  loader: { ".woff2": "file", ".woff": "file", ".svg": "copy" },
  assetNames: "fonts/[name]",
  logLevel: "warning",
});

await mkdir(`${dist}/licences`);
await copyFile("node_modules/openseadragon/LICENSE.txt", `${dist}/licences/openseadragon.txt`);
for (const family of ["eb-garamond", "source-sans-3"]) {
  await copyFile(`node_modules/@fontsource/${family}/LICENSE`, `${dist}/licences/${family}.txt`);
}

const fonts = "detection/synthetic/fonts";
await mkdir(fonts, { recursive: true });
for (const [name, family, style] of [
  ["roman", "eb-garamond", "latin-400-normal"],
  ["italic", "eb-garamond", "latin-400-italic"],
  ["hand", "la-belle-aurore", "latin-400-normal"],
]) {
  const from = `node_modules/@fontsource/${family}`;
  await copyFile(`${from}/files/${family}-${style}.woff`, `${fonts}/${name}.woff`);
  await copyFile(`${from}/LICENSE`, `${fonts}/${family}.txt`);
}
