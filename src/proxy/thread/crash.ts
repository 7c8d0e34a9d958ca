import { systemClock, within } from '../../actors/runtime/clock.js';
import { haltOpening } from '../../services/files/opening.js';

/** An open can wait for seconds behind other writes to its disk. One that hangs must not keep the thread for good. */
const OPENING_MS = 5000;

/**
 * Lets an uncaught error end this thread only once its opens and closes of files are done, since Node would leak their
 * descriptors.
 */
export function prepareForCrash(): void {
  let crashing = false;
  const onError = (error: Error): void => {
    if (crashing) return;
    crashing = true;
    void within(systemClock, OPENING_MS, haltOpening()).then(() => {
      process.off('uncaughtException', onError);
      throw error;
    });
  };
  process.on('uncaughtException', onError);
}
