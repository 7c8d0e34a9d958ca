import { Meter } from '../actors/gateway/meter.js';
import { hasPart } from './plan/parts.js';
import type { GatewayPlan } from './plan/plan.js';
import type { MeteredPlan } from './thread/api.js';

interface Post {
  readonly plan: GatewayPlan;
  readonly meter: Meter;
  /** The number of its line thread, from 1. */
  readonly line: number;
}

/** Which line thread has which gateway. A gateway keeps its thread and its meter through every reload. */
export class Posts {
  readonly #lineThreads: number;
  #byGateway = new Map<string, Post>();

  constructor(lineThreads: number) {
    this.#lineThreads = lineThreads;
  }

  get all(): Post[] {
    return [...this.#byGateway.values()];
  }

  /** Of the line threads that have a gateway. */
  get lineNumbers(): number[] {
    return [...new Set(this.all.map(({ line }) => line))];
  }

  /** Makes these the gateways, and gives each new one to the line thread that has the fewest. */
  deal(gateways: readonly GatewayPlan[]): void {
    const old = this.#byGateway;
    const loads = Array.from(
      { length: this.#lineThreads },
      (_, index) => gateways.filter(({ name }) => old.get(name)?.line === index + 1).length,
    );
    const newPost = (): Omit<Post, 'plan'> => {
      const index = loads.indexOf(Math.min(...loads));
      loads[index]!++;
      return { line: index + 1, meter: new Meter() };
    };
    this.#byGateway = new Map(gateways.map((plan) => [plan.name, { ...(old.get(plan.name) ?? newPost()), plan }]));
  }

  shareOf(number: number): MeteredPlan[] {
    return this.all.flatMap(({ plan, meter, line }) => (line === number ? { plan, meter: meter.memory } : []));
  }

  planOf(gateway: string): GatewayPlan | undefined {
    return this.#byGateway.get(gateway)?.plan;
  }

  /** Nothing if a reload has just removed the part. Asked after any wait, since a thread must not start on an old plan. */
  planWith(gateway: string, part: string): GatewayPlan | undefined {
    const plan = this.planOf(gateway);
    return plan && hasPart(plan, part) ? plan : undefined;
  }
}
