import { Writable } from 'node:stream';
import { defineService } from 'nicof';

export default defineService(() => {
  let kept = [];
  const sink = (blocks = []) =>
    new Writable({
      write: (block, _, done) => done(void blocks.push(block)),
      final: (done) => done(void (kept = blocks)),
    });
  async function* broken() {
    yield 'half\n';
    throw new Error('on purpose');
  }
  return {
    request: ({ command, data }) =>
      [() => ({ data }), () => ({ sink: sink() }), () => ({ source: kept }), () => ({ source: broken() })][command](),
  };
});
