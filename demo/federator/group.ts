import { EventEmitter } from 'node:events';
import type { Cursor } from './topic.ts';

/** One call's Kafka consumer. */
export type Member = symbol;

/** The members of one client's Kafka consumer group that read one topic. Emits `rebalance`. */
export class Group extends EventEmitter {
  /** Where the last member that fetched anything had got to. */
  committed?: Cursor;
  /** How often a member joined while another was there. */
  overlaps = 0;
  /** In the order of their member ids. The first is given the topic's partitions. */
  private members: Member[] = [];

  constructor() {
    super();
    this.setMaxListeners(0);
  }

  join(sortsFirst: boolean): Member {
    const member = Symbol();
    if (this.members.length > 0) this.overlaps++;
    this.members = sortsFirst ? [member, ...this.members] : [...this.members, member];
    this.emit('rebalance');
    return member;
  }

  leave(member: Member, afterMs: number): void {
    if (afterMs > 0) {
      setTimeout(() => this.leave(member, 0), afterMs).unref();
      return;
    }
    this.members = this.members.filter((each) => each !== member);
    this.emit('rebalance');
  }

  owns(member: Member): boolean {
    return this.members[0] === member;
  }
}
