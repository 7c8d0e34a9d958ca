import { BlockList } from 'node:net';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseProperties } from '../../src/config/properties.js';
import { readAddressRule, readUsers } from '../../src/config/rules.js';
import { Settings } from '../../src/config/settings.js';
import { plan } from './plan.js';

const settingsIn = (text) => Settings.of(parseProperties('f', text));
const ruleOf = (list) => readAddressRule(settingsIn(`rule = ${list}`), 'rule');
const FILES = ['service.0 = files : nhfs', 'service.1 = raw : hacc', 'service.2 = echo : echo'];
const SOCKETS = ['level0handler = sockets'];

test.for([
  ['# no rule', ['MAINT', 'A#1', 'MAIN']],
  ['users = maint, a#1', ['MAINT', 'A#1']],
  ['users = "MAIN  A#1,"', ['A#1', 'MAIN']],
  ['users =', []],
])('%s admits %j', ([line, admitted]) => {
  expect(['MAINT', 'A#1', 'MAIN'].filter(readUsers(settingsIn(line)))).toEqual(admitted);
});

test('a network holds the addresses that Node finds in it', () => {
  const dotted = (number) => [24, 16, 8, 0].map((shift) => (number >>> shift) & 255).join('.');
  const property = fc.property(fc.integer(), fc.nat(32), fc.nat(31), (number, bits, flipped) => {
    const [network, address] = [dotted(number), dotted(number ^ (1 << flipped))];
    const model = new BlockList();
    model.addSubnet(network, bits);
    expect(ruleOf(`${network}/${bits}`)({ address, port: 1 })).toBe(model.check(address));
  });
  fc.assert(property, { numRuns: 500 });
});

test('a port counts with its own address, and a range includes its ends', () => {
  const rule = ruleOf('127.0.0.1:21 ,127.0.0.2:20-22, 127.0.0.3');
  const portsAt = (address) => [19, 20, 21, 22, 23, 65535].filter((port) => rule({ address, port }));
  expect([1, 2, 3, 4].map((last) => portsAt(`127.0.0.${last}`))).toEqual([
    [21],
    [20, 21, 22],
    [19, 20, 21, 22, 23, 65535],
    [],
  ]);
  expect(ruleOf('')({ address: '127.0.0.1', port: 21 })).toBe(false);
});

function expectStop(lines, cause) {
  const { gateway, errors } = plan(lines);
  expect([gateway, errors]).toEqual([undefined, [expect.stringMatching(/^g\.properties:1: /)]]);
  expect(errors[0]).toContain(cause);
}

test.for([
  ['users = *', '* is not a user id'],
  ['users = ALICE; BOB', 'ALICE; is not a user id'],
  ['users = ALICE # not BOB', 'a comment needs a line of its own'],
  ['echo.users = MAINTENANCE', 'MAINTENANCE is not a user id'],
  ['files.readonly = ture', 'not one of true, yes, y, false, no, n'],
  ['raw.readonly = 1', 'not one of true'],
  ['raw.readonly =', 'not one of true'],
  ['raw.root =', 'not a path'],
  ['raw.root = C:\\vm370', 'a single backslash'],
  ['files.basepath = D:\\\nraw.readonly = true', 'swallows the rule on the next line'],
  ['user = A', 'did you mean users?'],
  ['allowed_users = A', 'did you mean users or'],
  ['users.1 = A', 'did you mean users?'],
  ['raw.user = A', 'did you mean raw.users?'],
  ['raw.read-only = true', 'did you mean raw.readonly?'],
  ['raw.read only = true', 'did you mean raw.readonly?'],
  ['files.raedonyl = true', 'did you mean files.readonly?'],
  ['raw.rootdir = .', 'did you mean raw.root?'],
  ['raw_root = .', 'did you mean raw.root?'],
  ['root = .', 'did you mean raw.root?'],
  ['hacc.root = .', 'did you mean raw.root?'],
  ['files.root = .', 'did you mean raw.root?'],
  ['readonly = true', 'did you mean files.readonly or raw.readonly?'],
  ['echo.readonly = true', 'is no rule of this gateway'],
  ['raw.writable = false', 'did you mean raw.readonly?'],
])('%s stops a gateway with services', ([line, cause]) => expectStop([line, ...FILES], cause));

test.for([
  ['connect.allow = localhost', 'localhost is not address[/bits][:port[-port]]'],
  ['connect.allow = *', 'is not address'],
  ['connect.allow = 127.0.0', 'is not address'],
  ['connect.allow = 127.0.0.010', 'is not address'],
  ['connect.allow = 127.0.0.1 127.0.0.2', 'is not address'],
  ['connect.allow = 127.0.0.1, 127.0.0.2/', '127.0.0.2/ is not address'],
  ['bind.allow = 127.0.0.1:', 'is not address'],
  ['bind.allow = 127.0.0.1/33', 'more than 32 bits'],
  ['bind.allow = 127.0.0.1:65536', 'not from 1 to 65535'],
  ['bind.allow = 127.0.0.1:0', 'not from 1 to 65535'],
  ['bind.allow = 127.0.0.1:22-21', 'its higher port first'],
  ['readonly = true', 'is no rule of this gateway; remove it'],
  ['conect.alow = 127.0.0.1', 'did you mean connect.allow?'],
  ['connect allow = 127.0.0.1', 'did you mean connect.allow?'],
  ['bind_allow = 127.0.0.1', 'did you mean bind.allow?'],
  ['allow.bind = 127.0.0.1', 'did you mean connect.allow or bind.allow?'],
  ['connect.deny = 127.0.0.1', 'did you mean connect.allow or bind.allow?'],
])('%s stops a gateway with sockets', ([line, cause]) => expectStop([line, ...SOCKETS], cause));

test('an unconfined HACC gets one warning, and a confined one none', () => {
  expect(plan(FILES).warnings).toEqual([
    'g.properties:2: service.1 offers all files that this proxy can reach; set raw.root to confine HACC',
  ]);
  expect(plan([...FILES, 'raw.root = .']).warnings).toEqual([]);
});
