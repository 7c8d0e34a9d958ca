/** Ends the process even if a thread hangs in a system call. */
const LAST_RESORT_MS = 1800;

/** Runs `stop` on the first SIGINT or SIGTERM, or Ctrl-Break on Windows. */
export function stopOnSignal(stop: () => Promise<void>): void {
  let stopping = false;
  const onSignal = (): void => {
    if (stopping) return;
    stopping = true;
    setTimeout(() => process.exit(), LAST_RESORT_MS).unref();
    void stop();
  };
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGBREAK']) process.on(signal, onSignal);
}
