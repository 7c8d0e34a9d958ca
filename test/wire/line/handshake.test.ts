import { describe, expect, test } from 'vitest';
import { Handshake } from '../../../src/wire/line/handshake.js';

/** A link that is up and idle. Each step returns what the link has sent. */
function connected({ welcomed = true } = {}) {
  const sent = [];
  const delivered = [];
  let now = 0;
  const link = new Handshake(
    'binary',
    {
      sendKey: (key) => sent.push(key),
      sendReply: (reply, more) => sent.push(more ? `${reply}+` : reply),
      sendNop: () => sent.push('nop'),
      delivered: (reply) => delivered.push(reply),
      unwelcome() {},
    },
    now,
  );
  const step = (action) => {
    action?.();
    link.advance(now);
    return sent.splice(0).join(' ');
  };
  const inside = (...records) => step(() => records.forEach((record) => link.receive(record, now)));
  const wait = (ms) => {
    const end = now + ms;
    for (let due = link.advance(now); due <= end; due = link.advance(now)) now = due;
    now = end;
    return step();
  };
  const ready = (...replies) => step(() => replies.forEach((reply) => link.queue(reply)));
  const request = (...replies) =>
    step(() => {
      link.receive('request', now);
      for (const reply of replies) link.queue(reply);
    });
  if (welcomed) {
    step();
    inside('welcomeBinary', 'ack');
  }
  return { link, step, inside, wait, ready, request, delivered, part: () => step(() => link.receivePart(now)) };
}

test('a round trip takes three records', () => {
  const { inside, request, wait, delivered } = connected();
  expect([inside('willSend'), request('A'), inside('doSend')]).toEqual(['ack', 'ackThenWantSend', 'A']);
  expect(delivered).toEqual([]);
  expect([inside('ack'), wait(60_000), delivered]).toEqual(['nop', '', ['A']]);
});

test('replies are chained, and each is confirmed by the next DO-SEND', () => {
  const { inside, request, delivered } = connected();
  for (const reply of 'ABC') expect([inside('willSend'), request(reply)]).toEqual(['ack', 'ackThenWantSend']);
  expect([inside('doSend'), inside('doSend'), inside('doSend')]).toEqual(['A+', 'B+', 'C']);
  expect(delivered).toEqual(['A', 'B']);
});

describe('the ACK of a request', () => {
  test('waits for a reply that comes soon', () => {
    const { inside, request, wait, ready } = connected();
    expect([inside('willSend'), request(), wait(1), ready('A')]).toEqual(['ack', '', '', 'ackThenWantSend']);
  });

  test('goes alone after 2 ms, and WANT-SEND keeps its distance', () => {
    const { request, wait, ready } = connected();
    expect([request(), wait(2), ready('A'), wait(1)]).toEqual(['', 'ack', '', 'wantSend']);
  });

  test('goes at once if the request says that it will wait', () => {
    const { link, request, step } = connected();
    expect([request(), step(() => link.stopHolding())]).toEqual(['', 'ack']);
  });
});

test('a reply that gets ready after WILL-SEND is announced with the request', () => {
  const { inside, ready, wait, request } = connected();
  expect([inside('willSend'), ready('A'), wait(50), request()]).toEqual(['ack', '', '', 'ackThenWantSend']);
});

test('a reply that gets ready while another awaits its ACK is asked for after it', () => {
  const { inside, request, ready, wait } = connected();
  expect([request('A'), inside('doSend'), ready('B')]).toEqual(['ackThenWantSend', 'A', '']);
  expect([inside('ack'), wait(1), inside('doSend')]).toEqual(['nop', 'wantSend', 'B']);
});

test('of several records in one read, only the last is answered', () => {
  const { inside } = connected();
  expect(inside('willSend', 'willSend')).toBe('ack');
  expect(inside('reset', 'willSend')).toBe('ack');
});

test('a NOP follows part of a request, but no part of a record that may have crossed one of ours', () => {
  const { inside, part, request } = connected();
  expect([inside('willSend'), part(), request('A'), part()]).toEqual(['ack', 'nop', 'ackThenWantSend', '']);
});

describe('RESET', () => {
  test('has a reply sent again', () => {
    const { inside, request, wait, delivered } = connected();
    expect([request('A'), inside('doSend'), inside('reset'), wait(1)]).toEqual([
      'ackThenWantSend',
      'A',
      '',
      'ackThenWantSend',
    ]);
    expect([inside('doSend'), delivered]).toEqual(['A', []]);
  });

  test('has it sent again at once, though repeats of WANT-SEND were lost before it', () => {
    const { inside, request, wait } = connected();
    request('A');
    for (let round = 0; round < 5; round++) {
      expect([wait(8000), inside('doSend'), inside('reset'), wait(1)]).toEqual([
        expect.stringContaining('wantSend'),
        'A',
        '',
        'ackThenWantSend',
      ]);
    }
  });

  test('repeats no confirmed reply', () => {
    const { inside, request, wait } = connected();
    request('A');
    expect([inside('doSend'), inside('ack', 'reset'), wait(1)]).toEqual(['A', '', 'ack']);
  });

  test('does not hide that the inside took the reply after all', () => {
    const { inside, request, wait, delivered } = connected();
    request('A');
    expect([inside('doSend'), inside('reset', 'doSend', 'ack'), wait(100), delivered]).toEqual(['A', 'nop', '', ['A']]);
  });
});

test('WILL-SEND behind a reply confirms it, as the inside may have failed to write the ACK', () => {
  const { inside, request, delivered } = connected();
  expect([inside('willSend'), request('A'), inside('doSend'), inside('willSend')].slice(2)).toEqual(['A', 'ack']);
  expect(delivered).toEqual(['A']);
});

test.for([
  ['WELCOME', undefined],
  ['an ACK', ({ inside }) => inside('willSend')],
  ['WANT-SEND', ({ request }) => request('A')],
  ['a reply', ({ inside, request }) => (request('A'), inside('doSend'))],
])('a guest that pauses behind %s gets one repeat in a minute', ([, begin]) => {
  const link = connected({ welcomed: begin !== undefined });
  (begin ?? (({ step }) => step()))(link);
  expect([link.wait(60_000), link.wait(2000)].map((sent) => sent.split(' ').filter(Boolean).length)).toEqual([1, 1]);
});

test('a repeat that stays unanswered behind the last ACK is followed up, as it may have cost a WILL-SEND', () => {
  const { inside, request, wait } = connected();
  request('A');
  expect([inside('doSend'), wait(2000), inside('ack'), wait(59_999), wait(1), wait(600_000)]).toEqual([
    'A',
    'wantSend',
    'nop',
    '',
    'ack',
    '',
  ]);
});

test('a DO-SEND that finds no reply gets WANT-SEND', () => {
  expect(connected().inside('doSend')).toBe('wantSend');
});

describe('silence', () => {
  test('repeats WANT-SEND after 250 ms while a reply waits, and then only once a minute', () => {
    const { request, wait } = connected();
    request('A');
    expect([wait(249), wait(1), wait(59_999), wait(1), wait(60_000)]).toEqual([
      '',
      'wantSend',
      '',
      'wantSend',
      'wantSend',
    ]);
  });

  test('repeats it sooner after a collision, unless the inside is slow', () => {
    for (const [answerMs, repeatMs] of [
      [0, 10],
      [20, 80],
      [70, 250],
    ]) {
      const { inside, request, wait } = connected();
      expect([inside('willSend'), inside('willSend'), wait(answerMs), request('A')].at(-1)).toBe('ackThenWantSend');
      expect([wait(repeatMs - 1), wait(1), wait(59_999), wait(1)]).toEqual(['', 'wantSend', '', 'wantSend']);
    }
  });

  test('brings WANT-SEND after 2 s in any other wait, and never a reply unasked', () => {
    const { inside, request, wait, delivered } = connected();
    expect([inside('willSend'), wait(1999), wait(1)]).toEqual(['ack', '', 'wantSend']);
    expect([request('A'), inside('doSend'), wait(1999), wait(1)]).toEqual(['ackThenWantSend', 'A', '', 'wantSend']);
    expect(new Set(wait(3_600_000).split(' '))).toEqual(new Set(['wantSend']));
    inside('ack');
    expect(delivered).toEqual(['A']);
  });

  test('repeats WELCOME, which names the encoding', () => {
    const { step, wait } = connected({ welcomed: false });
    expect([step(), wait(1999), wait(1)]).toEqual(['welcomeBinary', '', 'welcomeBinary']);
  });
});

describe("Hyperion's slow poll", () => {
  test('gets a NOP, and the record 110 ms later', () => {
    const { inside, request, wait } = connected();
    expect([inside('willSend'), wait(100), request('A')]).toEqual(['ack', '', 'nop']);
    expect([wait(109), wait(1), inside('doSend')]).toEqual(['', 'ackThenWantSend', 'A']);
  });

  test('is seldom suspected of an inside that is slow anyway', () => {
    const { inside, wait } = connected();
    let wakeUps = 0;
    for (let answer = 0; answer < 1000; answer++) {
      if (inside('willSend') === 'nop') {
        wakeUps++;
        wait(110);
      }
      wait(100);
    }
    expect(wakeUps).toBeGreaterThan(5);
    expect(wakeUps).toBeLessThan(25);
  });
});

describe('a record that the inside writes aside', () => {
  test('has a bare ACK repeated once, since the write may have cleared its attention', () => {
    const { link, request, wait } = connected();
    expect([request(), wait(2)]).toEqual(['', 'ack']);
    link.receiveAside(2);
    expect([wait(1999), wait(1), wait(60_000)]).toEqual(['', 'ack', '']);
  });

  test('changes nothing when the inside has said that it is idle', () => {
    const { link, wait } = connected();
    link.receiveAside(0);
    expect(wait(60_000)).toBe('');
  });
});

test('no NOP follows the answer to a read command', () => {
  const { link, step } = connected();
  link.receive('ack', 0);
  expect(step(() => link.answeredRead())).toBe('');
});

test('a read command that may have cut a reply has the encoding named again before the next', () => {
  const { link, inside, request, wait } = connected();
  expect([inside('willSend'), request('A'), inside('doSend')].at(-1)).toBe('A');
  link.answeredRead();
  expect([inside('reset'), inside('reset'), inside('reset')]).toEqual(['welcomeBinary', 'welcomeBinary', '']);
  expect([wait(1), inside('doSend')]).toEqual(['ackThenWantSend', 'A']);
});

describe('an inside that answers later than WANT-SEND is repeated', () => {
  /** The inside has yet to read an ACK, a WANT-SEND and another ACK, which bring DO-SEND, RESET and DO-SEND. */
  function withStaleAck(...replies) {
    const link = connected();
    const { inside, request, wait } = link;
    const sent = [inside('willSend'), wait(2000), request(...replies), wait(250), inside('reset'), wait(1)];
    expect(sent).toEqual(['ack', 'wantSend', 'ackThenWantSend', 'wantSend', '', 'ackThenWantSend']);
    return link;
  }

  test('gets no second copy of a reply that may still be on its way', () => {
    const { inside, delivered } = withStaleAck('A', 'B');
    expect([inside('doSend'), inside('reset', 'doSend')]).toEqual(['A+', 'wantSend']);
    expect([inside('doSend'), delivered]).toEqual(['B', ['A']]);
  });

  test('gets the reply again once the first copy must have passed', () => {
    const { inside, wait } = withStaleAck('A');
    expect(inside('doSend')).toBe('A');
    expect([inside('reset'), wait(1), inside('doSend')]).toEqual(['', 'ackThenWantSend', 'wantSend']);
    expect([inside('reset'), wait(1), inside('doSend')]).toEqual(['', 'ackThenWantSend', 'A']);
  });

  test('is given more time after the RESET that this brings', () => {
    const { inside, request, wait } = connected();
    expect([request('A'), wait(300), inside('doSend', 'reset'), wait(1)].at(-1)).toBe('ackThenWantSend');
    expect([wait(499), wait(1)]).toEqual(['', 'wantSend']);
  });
});
