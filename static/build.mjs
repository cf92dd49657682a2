// Bundles static/src into static/dist, and copies the faces in which synthetic pages are set.
import { copyFile, mkdir, readdir, rm } from "node:fs/promises";
import { build } from "esbuild";

const dist = "static/dist";
await rm(dist, { recursive: true, force: true });
await build({
  entryPoints: ["site.css", "admin.css", "icon.svg", "polling.js", "mirador.js", "review.js", "search.js", "viewer.js"].map(
    (name) => `static/src/${name}`,
  ),
  outdir: dist,
  bundle: true,
  minify: true,
  loader: { ".woff2": "file", ".woff": "file", ".ttf": "file", ".svg": "copy" },
  assetNames: "fonts/[name]",
  logLevel: "warning",
});

await copyFile("node_modules/mirador/mirador.min.js", `${dist}/mirador.min.js`);

await mkdir(`${dist}/licences`);
await copyFile("node_modules/mirador/LICENSE", `${dist}/licences/mirador.txt`);
await copyFile("node_modules/openseadragon/LICENSE.txt", `${dist}/licences/openseadragon.txt`);
await copyFile("node_modules/@expo-google-fonts/cardo/LICENSE_FONT", `${dist}/licences/cardo.txt`);
for (const family of ["eb-garamond", "source-sans-3"]) {
  await copyFile(`node_modules/@fontsource/${family}/LICENSE`, `${dist}/licences/${family}.txt`);
}

// Every face that we depend on, but for the site's own sans, is type for synthetic pages.
const fonts = "detection/synthetic/fonts";
await rm(fonts, { recursive: true, force: true });
await mkdir(fonts, { recursive: true });
for (const family of await readdir("node_modules/@fontsource")) {
  if (family === "source-sans-3") continue;
  const from = `node_modules/@fontsource/${family}`;
  await copyFile(`${from}/LICENSE`, `${fonts}/${family}.txt`);
  for (const file of await readdir(`${from}/files`)) {
    if (/-(latin-(400-\w+|700-normal)|greek-400-\w+)\.woff$/.test(file)) {
      await copyFile(`${from}/files/${file}`, `${fonts}/${file}`);
    }
  }
}
