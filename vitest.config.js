import { URL } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

const COMMANDS = 'test/programs/commands/*.test.ts';
const SOCKETS = ['test/programs/{sockets,ftpd}/*.test.ts', 'test/system/ftp-clients.test.ts'];
const BOTH_EDITIONS = [
  'test/programs/commands/file-*.test.ts',
  'test/programs/ftpd/*.test.ts',
  'test/system/ftp-clients.test.ts',
  '!**/{*stand-in,file-facts}.test.ts',
];

/** Projects do not extend the whole file, as their own `maxWorkers` would win over the command line's. */
const COMMON = {
  execArgv: ['--import', new URL('test/support/crashable.js', import.meta.url).href],
  setupFiles: ['test/support/setup.ts'],
  // A process runs many files, and loads the code once. So a test undoes what it changes there.
  isolate: false,
  // Keeps the compiled files for the next run.
  experimental: { fsModuleCache: true },
  // Limits for a hang, not for speed.
  testTimeout: 60_000,
  hookTimeout: 60_000,
  expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 20 } },
  // Threads cannot load TypeScript, so tests that start them run the built code, as Node loads it.
  server: { deps: { external: [/\/dist\//] } },
};

/** `standIn` has the options with which test/support starts each stand-in, and `edition` says whose programs run. */
const project = (name, include, standIn, edition = 'stand-in') => ({
  test: { ...COMMON, name, include, provide: { standIn, edition } },
});

/** The files that take longest, mostly in waits for real programs. One that started late would end the run alone. */
const LONG =
  /\/(soak|reload|bench|bench-hercules|nats|nats-files|nats-trouble|isolation|trouble|simulation|package|hercules|operations|keeper)\.test\.ts$/;

/** Vitest goes by the last run's times, and in a new checkout by the files' sizes. */
class LongFirst extends BaseSequencer {
  async sort(files) {
    return (await super.sort(files)).toSorted((a, b) => LONG.test(b.moduleId) - LONG.test(a.moduleId));
  }
}

export default defineConfig({
  test: {
    projects: [
      project('all', ['test/**/*.test.ts', 'examples/**/*.test.ts'], {}),
      // The programs' tests once more, through the real NCFPROXY: all with split polls, and some with chained ones.
      project('ncfproxy', [COMMANDS, ...SOCKETS], { inside: 'ncfproxy' }),
      project('ncfproxy-hyperion', [COMMANDS], { inside: 'ncfproxy', hercules: 'hyperion' }),
      // And those of the transfers and of CMSFTPD, with each command typed to the real NCF.
      project('ncf', BOTH_EDITIONS, {}, 'ncf'),
    ],
    // Most tests wait for threads and sockets, so more files than cores run at once. But each process warms up anew.
    maxWorkers: 5,
    sequence: { sequencer: LongFirst },
  },
});
