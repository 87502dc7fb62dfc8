import { readFileSync } from "node:fs";
import { defineConfig, type Plugin } from "vite";

// Vite lists the licences of scripts only.
const fontLicense: Plugin = {
  name: "font-license",
  generateBundle() {
    const source = readFileSync("node_modules/@fontsource-variable/inter/LICENSE");
    this.emitFile({ type: "asset", fileName: "font-license.md", source });
  },
};

// The page is served at the service's root and its files under static/, behind any prefix.
export default defineConfig({
  base: "./",
  plugins: [fontLicense],
  experimental: {
    renderBuiltUrl: (file, { hostType }) =>
      hostType === "html" ? `static/${file}` : { relative: true },
  },
  build: {
    outDir: "../src/hedgeplan/service/static",
    emptyOutDir: true,
    reportCompressedSize: false,
    chunkSizeWarningLimit: 2500,
    license: { fileName: "licenses.md" },
    rolldownOptions: {
      onLog: (level, log, show) => log.code === "MODULE_LEVEL_DIRECTIVE" || show(level, log),
      // Libraries stand apart, so that a change to our code leaves their files as they are.
      output: {
        entryFileNames: "page.js",
        chunkFileNames: "[name].js",
        assetFileNames: "[name][extname]",
        codeSplitting: { groups: [{ name: "libraries", test: /node_modules/ }] },
      },
    },
  },
});
