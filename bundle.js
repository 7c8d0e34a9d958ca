// Replaces the entries of threads and processes in dist with one file each. Loading a hundred modules one by one would
// be half of their start.
import { readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { stderr } from 'node:process';

/** A bundle imports the other entries, and has a copy of any further module that it needs. */
const ENTRIES = [
  ...['index', 'main', 'cli/keeper', 'cli/background', 'cli/playground/open', 'operations/startup/start-proxy'],
  ...['line', 'service', 'program', 'module'].map((name) => `proxy/entries/${name}-thread`),
  'tasks/task-thread',
  // SettingsError is thrown in one bundle, and caught in another or by users' code.
  'config/errors',
];
/** rolldown names modules by their real paths. */
const SRC = realpathSync.native('src');
const BANNER = '// Made by bundle.js.';
const REQUIRED = '\0required:';

const sourceOf = (entry) => join(SRC, `${entry}.ts`);
const isBundled = (entry) => /^\/\/ Made by bundle/m.test(readFileSync(`dist/${entry}.js`, 'utf8'));

/** Leaves the other entries outside. Every module keeps the URL that tsc has given it, and so finds the same files. */
function inPlace(entry) {
  const pathTo = (file) => `./${relative(dirname(sourceOf(entry)), file).replaceAll(sep, '/')}`.replace(/ts$/, 'js');
  return {
    name: 'in-place',
    async resolveId(id, importer) {
      const found = await this.resolve(id, importer);
      const isEntry = importer && ENTRIES.some((other) => sourceOf(other) === found?.id);
      return isEntry ? { id: pathTo(found.id), external: true } : found;
    },
    transform(code, id) {
      if (!isAbsolute(id)) return null;
      if (!id.startsWith(SRC + sep)) this.error(`${id} lies outside ${SRC}`);
      return code.replaceAll('import.meta.url', `new URL('${pathTo(id)}', import.meta.url).href`);
    },
  };
}

/**
 * Packages and Node's modules stay outside, and come by `require`. An `import` would parse a package twice, and load
 * every lazy part of Node's modules.
 */
const required = {
  name: 'required',
  resolveId(id, _importer, { kind }) {
    if (id.startsWith('.') || isAbsolute(id)) return null;
    // `require` itself comes from node:module.
    return kind === 'require-call' || id === 'node:module' ? { id, external: true } : REQUIRED + id;
  },
  async load(id) {
    if (!id.startsWith(REQUIRED)) return null;
    const name = id.slice(REQUIRED.length);
    const offered = createRequire(import.meta.url)(name);
    const keys = Object.keys(await import(name)).filter((key) => /^(?!default$)\w+$/.test(key) && key in offered);
    const exports = keys.map((key) => `const _${key} = /* @__PURE__ */ take('${key}'); export { _${key} as ${key} };`);
    return [`const take = (key) => require('${name}')[key];`, ...exports].join('\n');
  },
};

/** npm leaves rolldown's binary out before Node 20.19 and 22.12. The entries work as tsc has written them. */
function doWithout(cause) {
  if (ENTRIES.some(isBundled)) throw new Error('rolldown cannot renew the bundles in dist; remove dist', { cause });
  stderr.write('rolldown does not load here, so threads and commands will start more slowly\n');
}

const rolldown = await import('rolldown').catch(doWithout);
await rolldown?.build(
  ENTRIES.map((entry) => ({
    input: sourceOf(entry),
    platform: 'node',
    makeAbsoluteExternalsRelative: false,
    plugins: [required, inPlace(entry)],
    output: { file: `dist/${entry}.js`, codeSplitting: false, comments: false, postBanner: BANNER },
  })),
);
