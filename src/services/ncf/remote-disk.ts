// The user's minidisks, through the module.
import { Turns } from '../../actors/runtime/turns.js';
import type { AddRecords, Batch, Disk, Disks, DiskWriteOptions } from '../../programs/cms/cms.js';
import { CMS_RC, CmsError } from '../../programs/cms/errors.js';
import { checkAppend, checkName, type FileName, isNamePart, keyOf } from '../../programs/cms/file.js';
import { MAX_FILE_BYTES, MAX_RECORD_LENGTH } from '../../programs/limits.js';
import { readWord } from '../../wire/bytes.js';
import {
  AT_END,
  decodeDisks,
  type DiskEntry,
  FST_LENGTH,
  INSTRUCTION,
  type Instruction,
  type Result,
  WORK_MARK,
} from '../../wire/packets/ncf.js';
import { BatchReader } from './batch-reader.js';
import { MAX_LISTED_FILES } from './limits.js';
import type { ModuleLink } from './module-link.js';
import { check, entryOf, errorOf, type FileEntry, ioError } from './results.js';
import { WorkFile } from './work-file.js';

const PLACE = 4;
const WORK_NAMES = 36 ** 3;

/** What the disks of one run share. */
interface Session {
  readonly link: ModuleLink;
  /** Held while a directory changes, or must not. */
  readonly directory: Turns;
  /** Held for the module's one stream, which a change of a directory closes. It is taken after `directory`. */
  readonly stream: Turns;
  workFiles: number;
}

export async function remoteDisks(link: ModuleLink): Promise<Disks> {
  const session = { link, directory: new Turns(), stream: new Turns(), workFiles: 0 };
  const { bytes } = await link.ask(INSTRUCTION.disks());
  link.signal.throwIfAborted();
  const disks = decodeDisks(bytes).map((entry): [string, Disk] => [entry.letter, new RemoteDisk(session, entry)]);
  return new Map(disks.sort(([a], [b]) => a.localeCompare(b)));
}

class RemoteDisk implements Disk {
  readonly readOnly: boolean;
  readonly parent: string;
  readonly #session: Session;
  readonly #letter: string;
  /** The files that are being read. One that has changed meanwhile is taken out. */
  readonly #beingRead = new Set<FileName>();

  constructor(session: Session, { letter, parent, readOnly }: DiskEntry) {
    this.#session = session;
    this.#letter = letter;
    this.readOnly = readOnly;
    this.parent = parent;
  }

  list(): Promise<FileEntry[]> {
    return this.#session.directory.take(async () => {
      const files: FileEntry[] = [];
      const all = { name: '*', type: '*' };
      for (let place = 0; ;) {
        const result = await this.#session.link.ask(INSTRUCTION.list(this.#letter, place));
        const { code, bytes } = result;
        if (code !== AT_END) check(result, all);
        for (let at = PLACE; at < bytes.length; at += FST_LENGTH) files.push(entryOf(bytes.subarray(at)));
        if (code === AT_END) return files.sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
        if (bytes.length <= PLACE || files.length > MAX_LISTED_FILES) throw ioError(all, 'the directory has no end');
        place = readWord(bytes, 0);
      }
    });
  }

  async state(file: FileName): Promise<FileEntry | undefined> {
    if (!isNamePart(file.name) || !isNamePart(file.type) || file.name.startsWith(WORK_MARK)) return undefined;
    const result = await this.#session.link.ask(INSTRUCTION.state(this.#letter, file));
    if (result.code === CMS_RC.notFound) return undefined;
    check(result, file);
    return entryOf(result.bytes);
  }

  /** The next batch is on its way while the caller has one. */
  async *read({ name, type }: FileName): AsyncGenerator<Batch, void> {
    const { link, stream } = this.#session;
    const file = { name, type };
    try {
      const entry = await stream.take(() => this.#beingRead.add(file) && this.state(file));
      if (!entry) throw errorOf(CMS_RC.notFound, file);
      const reader = new BatchReader(link, this.#letter, entry);
      const fetch = (): Promise<Batch> | undefined =>
        reader.isDone
          ? undefined
          : stream.take(() =>
              this.#beingRead.has(file)
                ? reader.next()
                : Promise.reject(ioError(file, 'it was changed while it was read')),
            );
      for (let next = fetch(); next;) {
        const batch = await next;
        next = fetch();
        yield batch;
      }
    } finally {
      this.#beingRead.delete(file);
    }
  }

  async write(file: FileName, options: DiskWriteOptions, fill: (add: AddRecords) => Promise<void>): Promise<void> {
    this.#checkNew(file);
    if (options.existing === 'append') return this.#append(file, options, fill);
    return this.#store(file, options, fill, (job) => this.#session.directory.take(job));
  }

  async erase(file: FileName): Promise<void> {
    await this.#checkOld(file);
    check(await this.#session.directory.take(() => this.#change(INSTRUCTION.erase(this.#letter, file), file)), file);
  }

  async rename(from: FileName, to: FileName): Promise<void> {
    this.#checkNew(to);
    await this.#checkOld(from);
    const instruction = INSTRUCTION.rename(this.#letter, from, to);
    const result = await this.#session.directory.take(() => this.#change(instruction, from));
    check(result, result.code === CMS_RC.exists ? to : from);
  }

  /** `inTurn` runs a job with the directory held. */
  async #store(
    file: FileName,
    { recfm, lrecl, existing, modeNumber = 1 }: DiskWriteOptions,
    fill: (add: AddRecords) => Promise<void>,
    inTurn: (job: () => Promise<Result>) => Promise<Result>,
  ): Promise<void> {
    const letter = this.#letter;
    const name = WORK_MARK + (this.#session.workFiles++ % WORK_NAMES).toString(36).toUpperCase();
    const target = { name, type: file.type, modeNumber, recfm, lrecl: recfm === 'V' ? MAX_RECORD_LENGTH : lrecl };
    const work = new WorkFile(this.#session.link, letter, file, target);
    try {
      await fill((batch) => work.add(batch));
      await work.finish();
      if (work.records === 0) {
        if (existing === 'refuse' && (await this.state(file))) throw errorOf(CMS_RC.exists, file);
        return;
      }
      const replace = INSTRUCTION.replace(letter, file, name, work.records, existing !== 'refuse');
      check(await inTurn(() => this.#change(replace, file)), file);
    } catch (error) {
      if (work.isStarted) await inTurn(() => this.#change(INSTRUCTION.erase(letter, target), target));
      throw error;
    }
  }

  /** CMS could add to the file itself, but could not take that back. So the old records are copied first. */
  async #append(file: FileName, options: DiskWriteOptions, fill: (add: AddRecords) => Promise<void>): Promise<void> {
    checkAppend(file, await this.state(file), options);
    const added: Batch[] = [];
    let bytes = 0;
    await fill((batch) => {
      for (const record of batch) bytes += record.length;
      if (bytes > MAX_FILE_BYTES) return Promise.reject(errorOf(CMS_RC.tooManyBlocks, file));
      added.push(batch);
      return Promise.resolve();
    });
    if (bytes === 0) return;
    await this.#session.directory.take(async () => {
      const old = await this.state(file);
      checkAppend(file, old, options);
      const copy = async (add: AddRecords): Promise<void> => {
        if (old) for await (const batch of this.read(file)) await add(batch);
        for (const batch of added) await add(batch);
      };
      await this.#store(file, { ...options, modeNumber: old?.modeNumber ?? options.modeNumber }, copy, (job) => job());
    });
  }

  /** Needs the directory held. */
  #change(instruction: Instruction, file: FileName): Promise<Result> {
    return this.#session.stream.take(async () => {
      const result = await this.#session.link.ask(instruction);
      for (const other of this.#beingRead)
        if (result.code === 0 && keyOf(other) === keyOf(file)) this.#beingRead.delete(other);
      return result;
    });
  }

  #checkNew(file: FileName): void {
    if (this.readOnly) throw errorOf(CMS_RC.readOnly, file);
    checkName(file);
    if (file.name.startsWith(WORK_MARK)) {
      throw new CmsError(CMS_RC.badName, `'${keyOf(file)}': names that start with ${WORK_MARK} are NCF's own`);
    }
  }

  async #checkOld(file: FileName): Promise<void> {
    if (this.readOnly) throw errorOf(CMS_RC.readOnly, file);
    if (!(await this.state(file))) throw errorOf(CMS_RC.notFound, file);
  }
}
