import { awakeClock, watchdogClock } from '../actors/runtime/awake-clock.js';
import type { Thread } from '../actors/runtime/thread-pool.js';
import { errorMessage } from '../config/errors.js';
import { LOAD_SECONDS } from '../wire/limits.js';
import type { LoadedModule, ModuleThreadApi } from './thread/api.js';
import { BEAT_MS, type Pulse } from './thread/pulse.js';
import { DEFINERS, type ModuleKind } from '../modules/load.js';

export const MODULE_THREAD = new URL('./entries/module-thread.js', import.meta.url);

/** Loads a module on a new thread. If that fails, it ends the thread and throws the cause as part of a sentence. */
export async function loadOn(
  thread: Thread<ModuleThreadApi>,
  file: string,
  kinds: readonly ModuleKind[],
  { wantsFiles = false } = {},
): Promise<LoadedModule> {
  const cancel = awakeClock.after(1000 * LOAD_SECONDS, () => thread.kill(`it took more than ${LOAD_SECONDS} s`));
  let problem: string;
  try {
    const loaded = await thread.call((api) => api.load(file, wantsFiles));
    if (loaded && kinds.includes(loaded.kind)) return loaded;
    const wanted = kinds.map((other) => DEFINERS[other]).join(' or ');
    problem = loaded
      ? `it uses ${DEFINERS[loaded.kind]}, not ${wanted}`
      : `loading it failed: ${errorMessage(await thread.ended)}`;
  } catch (error) {
    problem = `loading it failed: ${oneLine(error, file)}`;
  } finally {
    cancel();
  }
  thread.kill(problem);
  throw new Error(problem);
}

/** The message, and the place in the module if the message does not name it. */
function oneLine(error: unknown, file: string): string {
  const message = errorMessage(error)
    .replace(/\nRequire stack:.*/s, '')
    .replace(/\s+/g, ' ')
    .trim();
  const frame = (Object(error) as Error).stack?.split('\n').find((line) => /^\s+at /.test(line) && line.includes(file));
  return frame && !message.includes(file) ? `${message} (${frame.trim()})` : message;
}

/** Acts once a thread has given no sign of life for `seconds`, as in an endless loop. Returns what ends the watch. */
export function whenSilent(pulse: Pulse, seconds: () => number, action: () => void): () => void {
  let [beats, seenAt] = [pulse.beats, watchdogClock.now()];
  const look = (): void => {
    const [now, latest] = [watchdogClock.now(), pulse.beats];
    if (latest !== beats) [beats, seenAt] = [latest, now];
    if (now - seenAt < 1000 * seconds()) cancel = watchdogClock.after(BEAT_MS, look);
    else action();
  };
  let cancel = watchdogClock.after(BEAT_MS, look);
  return () => cancel();
}
