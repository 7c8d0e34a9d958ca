import { describe, expect, onTestFinished, test } from 'vitest';
import { LEVEL0_RC, Level1Client, RequestSet } from '../../../dist/inside.js';
import { IoProxy } from '../../../dist/stand-in/machine/ioproxy.js';
import { startProxy } from '../../../dist/index.js';
import { shareRig, startRig, startStandIn } from '../../support/rig.js';

const packet = (word1) => ({ word1, word2: 0, data: new Uint8Array() });

/** A client VM, and a server VM whose messages wait in `inbox` for the test to answer. */
async function clientAndServer() {
  const standIn = await startStandIn({ proxies: [] });
  const inbox = [];
  const unauthorize = standIn.logon('NICOFPXY').authorize({ message: (message) => inbox.push(message) });
  const vm = standIn.logon('CLIENT');
  return { standIn, vm, inbox, unauthorize, requests: new RequestSet(vm) };
}

describe('VMCF', () => {
  test('a message has its sender and a copy of at most 2048 bytes, and only its first answer counts', async () => {
    const { vm, inbox } = await clientAndServer();
    const data = new Uint8Array(3000).fill(1);
    const reply = vm.request({ word1: -1, word2: 2, data });
    data.fill(2);
    expect(inbox[0]).toMatchObject({ sender: 'CLIENT', word1: 0xffff_ffff, data: new Uint8Array(2048).fill(1) });
    inbox[0].reply(packet(5));
    inbox[0].reject(1);
    expect(await reply).toEqual(packet(5));
  });

  test.for([
    [1, -1_006_001, 'request rejected (out of transmission slots)'],
    [2, -1_006_002, 'request rejected (connection to ext. proxy lost)'],
    [9, -1_006_003, 'request rejected (unknown reason)'],
  ])('a reject with reason %i is %i', async ([reason, rc, message]) => {
    const { vm, inbox } = await clientAndServer();
    const reply = vm.request({});
    inbox[0].reject(reason);
    await expect(reply).rejects.toMatchObject({ rc, message });
  });

  test('a target has room for 1024 messages, and fails them all when it leaves', async () => {
    const { vm, unauthorize } = await clientAndServer();
    const codes = Array.from({ length: 1025 }, () => vm.request({}).catch(({ rc }) => rc));
    unauthorize();
    expect(await Promise.all(codes)).toEqual([...Array(1024).fill(-1_000_005), -1_000_010]);
    await expect(vm.request({})).rejects.toMatchObject({ rc: -1_000_005 });
  });

  test('an SMSG reaches only a machine that takes them, with at most 129 characters', async () => {
    const { standIn, vm } = await clientAndServer();
    const heard = [];
    expect(standIn.logon('OTHER').smsg('CLIENT', 'early')).toBe(false);
    vm.authorize({ smsg: (...message) => heard.push(message) });
    expect(standIn.logon('OTHER').smsg('CLIENT', 'x'.repeat(200))).toBe(true);
    expect(heard).toEqual([['OTHER', 'x'.repeat(129)]]);
  });

  test('a signal resets a timer', async () => {
    const { vm } = await clientAndServer();
    const reset = new AbortController();
    const timer = vm.sleep(3_600_000, reset.signal);
    await vm.sleep(1);
    reset.abort();
    await expect(timer).rejects.toMatchObject({ name: 'AbortError' });
  });
});

describe('a set of requests', () => {
  test('C1: waiting for any gives a request whose reply has arrived, not the newest', async () => {
    const { requests, inbox } = await clientAndServer();
    const [first, second] = [requests.send({}), requests.send({})];
    const any = requests.waitForAny();
    inbox[0].reply(packet(1));
    expect(await any).toBe(first);
    expect([first.state, second.state]).toEqual(['available', 'pending']);
    expect(await first.collect()).toEqual(packet(1));
    expect([first.state, requests.size]).toEqual(['returned', 1]);
  });

  test('C2: a reject is reported every time', async () => {
    const { requests, inbox } = await clientAndServer();
    const sent = requests.send({ data: 'my own data' });
    inbox[0].reject(2);
    expect(await requests.waitForAny()).toBe(sent);
    await expect(sent.collect()).rejects.toMatchObject({ rc: LEVEL0_RC.linkLost });
    await expect(sent.collect()).rejects.toMatchObject({ rc: LEVEL0_RC.linkLost });
  });

  test('C3: a new request has no tag, and "no request pending" heeds the filter', async () => {
    const { requests, inbox } = await clientAndServer();
    const tagged = requests.send({}, 7);
    inbox[0].reply(packet(1));
    await tagged.collect();
    expect(requests.send({}).tag).toBe(0);
    await expect(requests.waitForAny({ tag: 7 })).rejects.toMatchObject({ rc: -1_003_003 });
  });

  test('C3: failed and rejected Level-1 calls hold nothing, and a new client works after an old one', async () => {
    const { standIn } = await shareRig({ 'service.0': 'echo : echo' });
    const vm = standIn.logon('CLIENT');
    const calls = Array.from({ length: 200 }, () => new Level1Client(vm).resolve('nosuch').catch(({ rc }) => rc));
    expect(await Promise.all(calls)).toEqual([...Array(127).fill(-1024), ...Array(73).fill(LEVEL0_RC.outOfSlots)]);
    expect(standIn.statistics().openRequests).toBe(0);
    expect(await new Level1Client(vm).resolve('Echo')).toBeGreaterThan(0);
  });

  test("C4: a late reply to an abandoned request is not taken for a later one's", async () => {
    const { vm, inbox } = await clientAndServer();
    const firstRun = new AbortController();
    const abandoned = vm.request({ signal: firstRun.signal });
    firstRun.abort();
    await expect(abandoned).rejects.toMatchObject({ name: 'AbortError' });
    const later = new RequestSet(vm).send({});
    inbox[0].reply(packet(1));
    inbox[1].reply(packet(2));
    expect(await later.collect()).toEqual(packet(2));
  });

  test('a filter passes over other replies, and a time-out leaves the request pending', async () => {
    const { requests, inbox } = await clientAndServer();
    const [wanted, other] = [requests.send({}, 1), requests.send({}, 2)];
    inbox[1].reply(packet(2));
    await expect(requests.waitForAny({ tag: 1, timeout: 5 })).rejects.toMatchObject({ rc: -1 });
    expect(wanted.state).toBe('pending');
    inbox[0].reply(packet(1));
    expect(await requests.waitForAny({ tag: 1 })).toBe(wanted);
    expect(await requests.waitForAny()).toBe(other);
  });

  test('it holds at most 1024 requests', async () => {
    const { requests } = await clientAndServer();
    for (let count = 0; count < 1024; count++) requests.send({ proxy: 'NOBODY' });
    expect(() => requests.send({})).toThrow('message limit exceeded');
  });
});

describe('IOPROXY', () => {
  async function withoutGateway() {
    const printed = [];
    const standIn = await startStandIn({ onProxyOutput: (proxy, line) => printed.push(`${proxy}: ${line}`) });
    return { standIn, printed };
  }

  test('STAT prints the slots in use, and only MAINT can end it', async () => {
    const { standIn, printed } = await withoutGateway();
    const rc = standIn
      .logon('CLIENT')
      .request({ word1: 0xab, word2: 1 })
      .catch((error) => error.rc);
    standIn.logon('CLIENT').smsg('NICOFPXY', 'END');
    standIn.logon('CLIENT').smsg('NICOFPXY', 'STAT');
    expect(printed).toEqual([
      'NICOFPXY: no outside proxy',
      'NICOFPXY: requests: 1, resets: 0, slots in use: 1 of 127',
      'NICOFPXY:   slot 0: CLIENT 000000AB 00000001',
    ]);
    standIn.logon('MAINT').smsg('NICOFPXY', 'END');
    expect([await rc, standIn.statistics()]).toEqual([LEVEL0_RC.proxyNotAvailable, undefined]);
  });

  test('an outside that is one answer ahead causes eight RESETs, and then the request goes out', () => {
    const proxy = new IoProxy({ welcomed() {} });
    const written = [];
    const receive = proxy.dial((record) => written.push(record));
    const [welcome, ack, ackWantSend] = [0xf9, 0xf1, 0xf3].map((aid) => Uint8Array.of(aid, 0x40, 0x40));
    receive(welcome);
    proxy.message({ sender: 'CLIENT', word1: 0, word2: 0, data: new Uint8Array(100) });
    for (let turn = 0; turn < 9; turn++) [ackWantSend, ack].forEach(receive);
    expect([proxy.statistics.resets, written.at(-1).length]).toEqual([8, 123]);
  });

  test('STAT makes the outside log its open requests', async () => {
    const { standIn, logs } = await shareRig({ level0handler: 'echo' });
    standIn.logon('CLIENT').smsg('NICOFPXY', 'STAT');
    await expect.poll(() => logs.map(({ msg }) => msg)).toContain('unanswered requests of each client VM');
  });

  test.for([true, false])('a new outside proxy rejects the open requests (binary: %s)', async (usebinarytransfer) => {
    const gateway = { level0handler: 'echo', usebinarytransfer };
    const { standIn, proxy } = await startRig({ NICOFPXY: gateway });
    await proxy.stop();
    const rc = standIn
      .logon('CLIENT')
      .request({})
      .catch((error) => error.rc);
    const next = startProxy({ gateways: [{ ...gateway, host: '127.0.0.1', port: standIn.port }], logLevel: 'error' });
    onTestFinished(() => next.stop());
    expect(await rc).toBe(LEVEL0_RC.linkLost);
    const reply = await standIn.logon('CLIENT').request({ data: Uint8Array.of(0, 0xff, 0x80) });
    expect([...reply.data]).toEqual([0xc1, 0xff, 0x80]);
    expect(standIn.statistics().encoding).toBe(usebinarytransfer ? 'binary' : '7of8');
  });
});
