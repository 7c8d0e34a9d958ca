import { Buffer } from 'node:buffer';
import { defineTask } from 'nicof';

export default defineTask(({ command, control, data }) =>
  [
    () => ({ control: data.length, data }),
    () => ({ rc: control, control: -2, data: 'no good' }),
    () => ({ data: 'line\n'.repeat(control) }),
    () => ({ data: Buffer.alloc(control, 'x') }),
  ][command](),
);
