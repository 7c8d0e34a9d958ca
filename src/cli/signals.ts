/** A thread that hangs in a system call would hold up any gentler end. */
const LAST_RESORT_MS = 1800;

/** Runs `stop` on the first SIGINT or SIGTERM, or Ctrl-Break on Windows. Returns a function that does the same. */
export function stopOnSignal(stop: () => Promise<void>): () => Promise<void> {
  let stopped: Promise<void> | undefined;
  const stopOnce = (): Promise<void> => {
    setTimeout(() => process.kill(process.pid, 'SIGKILL'), LAST_RESORT_MS).unref();
    return (stopped ??= stop());
  };
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGBREAK']) process.on(signal, () => void stopOnce());
  return stopOnce;
}
