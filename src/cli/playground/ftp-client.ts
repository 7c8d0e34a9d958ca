import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';

const PATIENCE_MS = 30_000;

/** Just enough of FTP for the tour: one text file in passive mode. `show` gets the download's dialogue and lines. */
export async function downloadText(
  host: string,
  port: number,
  path: string,
  show: (line: string) => void,
): Promise<void> {
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const control = connect({ host, port, signal });
  const replies = createInterface({ input: control, crlfDelay: Infinity })[Symbol.asyncIterator]();

  async function expect(code: number, command?: string): Promise<string> {
    if (command) control.write(`${command}\r\n`);
    const reply = (await replies.next()) as IteratorResult<string, undefined>;
    if (reply.value?.startsWith(`${code} `)) return reply.value;
    throw new Error(`expected ${code}, but got ${reply.value ?? 'no reply'}`);
  }

  try {
    show(await expect(220));
    await expect(331, 'USER cmsuser');
    await expect(230, 'PASS tour');
    const dataPort = Number(/\|(\d+)\|/.exec(await expect(229, 'EPSV'))?.[1]);
    show(`ftp> get ${path}`);
    const [content] = await Promise.all([text(connect({ host, port: dataPort, signal })), expect(150, `RETR ${path}`)]);
    for (const line of content.trimEnd().split('\r\n')) show(line);
    show(await expect(226));
    await expect(221, 'QUIT');
  } finally {
    control.destroy();
  }
}
