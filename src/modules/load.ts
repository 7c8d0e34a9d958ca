// Finds and loads users' modules. jiti compiles TypeScript, and lets them import `nicof` from any folder.
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type * as jiti from 'jiti';
import type { HandlerDefinition } from '../actors/client/handler.js';
import type { ServiceDefinition } from '../services/level1/service.js';
import type { TaskDefinition } from '../services/level1/task.js';
import { MAX_SETTINGS_PATH } from '../wire/limits.js';

export type Definition = HandlerDefinition | ServiceDefinition | TaskDefinition;
export type ModuleKind = Definition['kind'];

interface Exports {
  readonly default?: { readonly default?: unknown };
}

export const DEFINERS: Record<ModuleKind, string> = {
  handler: 'defineHandler',
  service: 'defineService',
  task: 'defineTask',
};

const SOURCE_FILE = /\.[cm]?[jt]s$/i;
const own = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** Loaded on demand, so that a proxy with standard services alone does without it. */
function createJiti(from: string, virtualModules?: Record<string, unknown>): jiti.Jiti {
  const { createJiti: create } = createRequire(import.meta.url)('jiti') as typeof jiti;
  return create(from, {
    alias: { 'nicof/inside': own('../inside.js'), nicof: own('../index.js') },
    virtualModules,
    // Its cache would lie in the temporary directory, where other users can write.
    fsCache: false,
    interopDefault: false,
  });
}

export function looksLikeFile(specifier: string): boolean {
  return specifier.startsWith('.') || isAbsolute(specifier) || SOURCE_FILE.test(specifier);
}

/** The file of a path or a package. Packages are looked for from the working directory, then beside `nicof`. */
export function findModule(specifier: string): string | undefined {
  if (specifier.length > MAX_SETTINGS_PATH) return undefined;
  if (looksLikeFile(specifier) && isFile(specifier)) return resolve(specifier);
  for (const from of [join(process.cwd(), 'index.js'), ...(specifier.startsWith('.') ? [] : [import.meta.url])]) {
    const url = createJiti(from).esmResolve(specifier, { try: true });
    if (url?.startsWith('file:') && isFile(fileURLToPath(url))) return fileURLToPath(url);
  }
  return undefined;
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Runs the module. Only a thread that may be killed does this. */
export async function loadModule(file: string): Promise<Definition> {
  // jiti is slow to load, and for such a file it too would try Node first.
  const loaded = await (file.endsWith('.mjs') ? natively(file).catch(() => compiled(file)) : compiled(file));
  // A CommonJS module is its own default export, and one compiled from an ES module has it one level down.
  const definition = [loaded.default, loaded.default?.default, loaded].find(isDefinition);
  if (definition) return definition;
  const found = loaded.default === undefined ? 'it has no default export' : 'its default export is something else';
  throw new Error(`${found}; write "export default" before defineService, defineTask or defineHandler`);
}

const natively = (file: string): Promise<Exports> => import(pathToFileURL(file).href) as Promise<Exports>;

async function compiled(file: string): Promise<Exports> {
  // For a `require`, jiti would compile a second `nicof`, with classes of its own.
  const nicof = await natively(own('../index.js'));
  return createJiti(file, { nicof }).import<Exports>(file);
}

function isDefinition(value: unknown): value is Definition {
  const { kind, create, run } = Object(value) as Record<string, unknown>;
  return kind === 'task'
    ? typeof run === 'function'
    : Object.hasOwn(DEFINERS, String(kind)) && typeof create === 'function';
}
