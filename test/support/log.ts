import { pino } from 'pino';

/** A logger whose records collect in `log.records`. */
export function recordingLog(level = 'info') {
  const records = [];
  return Object.assign(pino({ level }, { write: (line) => records.push(JSON.parse(line)) }), { records });
}
