/** A thread that hangs in a system call would hold up any gentler end. */
const LAST_RESORT_MS = 1800;

/** Runs `stop` on the first SIGINT or SIGTERM, or Ctrl-Break on Windows. */
export function stopOnSignal(stop: () => Promise<void>): void {
  let stopping = false;
  const onSignal = (): void => {
    if (stopping) return;
    stopping = true;
    setTimeout(() => process.kill(process.pid, 'SIGKILL'), LAST_RESORT_MS).unref();
    void stop();
  };
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGBREAK']) process.on(signal, onSignal);
}
