import { EventEmitter } from 'node:events';
import type { Cursor } from './topic.ts';

/** One call's Kafka consumer. */
export type Member = symbol;

/** The members of one client's Kafka consumer group that read one topic. Emits `rebalance`. */
export class Group extends EventEmitter {
  /** The position of the member that fetched most recently. */
  committed?: Cursor;
  /** How many times a member joined a group that was not empty. */
  overlaps = 0;
  /** Sorted by member id. The first member is assigned all of the topic's partitions. */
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
