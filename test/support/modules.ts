import { join } from 'node:path';
import { temporaryFolder } from './folder.js';

/** What a user's code can do wrong, by command. Command 0 works, and counts its calls. */
const MISCHIEF = `
  let calls = 0;
  const hoard = [];
  const never = () => new Promise(() => {});
  const commands = {
    0: () => ({ control: ++calls, word2: calls }),
    1: () => { throw new Error('thrown on purpose'); },
    2: () => Promise.reject(new Error('rejected on purpose')),
    3: () => ({ data: new Uint8Array(2049) }),
    4: () => undefined,
    5: () => process.exit(3),
    6: () => { setTimeout(() => { throw new Error('uncaught on purpose'); }); return never(); },
    7: () => { for (;;) hoard.push(new Array(1e5).fill(0.5)); },
    8: () => { for (;;); },
    9: never,
    10: () => { void Promise.reject(new Error('unhandled on purpose')); return never(); },
    11: () => { for (;;) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0); },
    12: async () => ({ control: (await import('node:worker_threads')).resourceLimits.maxOldGenerationSizeMb }),
  };
`;

export const DOES = {
  work: 0,
  throw: 1,
  reject: 2,
  overflow: 3,
  nothing: 4,
  exit: 5,
  uncaught: 6,
  hoard: 7,
  loop: 8,
  wait: 9,
  unhandled: 10,
  block: 11,
  tellHeap: 12,
};

export const MISCHIEVOUS = {
  service: `import { defineService } from 'nicof';${MISCHIEF}
    export default defineService(() => ({ request: (request) => commands[request.command](request) }));`,
  task: `import { defineTask } from 'nicof';${MISCHIEF}
    export default defineTask((request) => commands[request.command](request));`,
  handler: `import { defineHandler } from 'nicof';${MISCHIEF}
    export default defineHandler(() => ({ request: (request) => commands[request.word1](request) }));`,
};

/** Writes a module into a folder with no node_modules, and returns its path. */
export const moduleFile = (source, name = 'module.ts') => join(temporaryFolder({ [name]: source }), name);

const DEFINERS = Object.entries({
  defineHandler: 'actors/client/handler',
  defineService: 'services/level1/service',
  defineTask: 'services/level1/task',
}).map(([name, path]) => `import { ${name} } from '${new URL(`../../dist/${path}.js`, import.meta.url).href}';`);

/**
 * For JavaScript that takes only `define...` from `nicof`. Node loads the result as it is, which saves each thread the
 * start of a compiler, about half a second of CPU.
 */
export const plain = (source) => source.replace(/import \{[^}]*\} from 'nicof';/, DEFINERS.join(' '));

export const plainModule = (source) => moduleFile(plain(source), 'module.mjs');
