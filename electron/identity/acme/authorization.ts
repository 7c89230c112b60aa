import type { Reply } from '../../platform/network/reply.ts';
import type { AcmeClient } from './client.ts';
import {
  type Authorization,
  authorizationSchema,
  type Challenge,
  isUndecided,
  type Outcome,
  outcomeSchema,
} from './messages.ts';
import { PollSchedule } from './poll-schedule.ts';
import { AcmeRefusal, PollTimeout, ProofRefused } from './problems.ts';

/** step-ca leaves a challenge pending if it cannot reach the host, and tries only when answered. */
const MAX_RESPONSES = 4;
/** A CA may ask for a day's wait and decide in seconds. The proof stays published for these. */
const EARLY_POLLS = 5;

interface Progress extends Outcome {
  reply: Reply;
}

/** The CA's record of whether the account controls one identifier (RFC 8555, section 7.5). */
export class AcmeAuthorization {
  /** True once `answer` has given up waiting for the CA to decide. */
  isStalled = false;

  static async fetch(client: AcmeClient, url: string): Promise<AcmeAuthorization> {
    return new AcmeAuthorization(client, url, (await client.post(url)).json(authorizationSchema));
  }

  private constructor(
    private readonly client: AcmeClient,
    private readonly url: string,
    /** As it was when fetched. */
    readonly body: Authorization,
  ) {}

  /** True if it can no longer become valid. step-ca marks only the challenge as invalid. */
  get hasFailed(): boolean {
    const { status, challenges } = this.body;
    if (!isUndecided(this.body)) return status !== 'valid';
    return challenges.some((challenge) => challenge.status === 'invalid');
  }

  /**
   * Responds to a challenge, and polls the authorization until the CA decides (section 7.5.1). It
   * responds even if an earlier run did, since that asks the CA to try again (section 8.2).
   */
  async answer(challenge: Challenge, proof: object): Promise<void> {
    const schedule = new PollSchedule(this.client.signal, EARLY_POLLS);
    let progress = await this.respond(challenge, proof);
    for (let responses = 1; isUndecided(progress);) {
      if (!(await schedule.wait(progress.reply))) {
        this.isStalled = true;
        if (!progress.error) throw new PollTimeout(progress.reply);
        break;
      }
      progress = await this.poll(challenge);
      if (progress.status !== 'pending' || !progress.error) continue;
      this.isStalled = responses++ === MAX_RESPONSES;
      if (this.isStalled) break;
      progress = await this.respond(challenge, proof);
    }
    if (progress.status !== 'valid') throw new ProofRefused(challenge.type, progress);
  }

  /** Stops the CA from reusing it in a new order (section 7.5.2), if the CA supports that. */
  async deactivate(): Promise<void> {
    await this.client.post(this.url, { status: 'deactivated' }).catch((error: unknown) => {
      if (!(error instanceof AcmeRefusal)) throw error;
    });
  }

  private async respond(challenge: Challenge, proof: object): Promise<Progress> {
    try {
      const reply = await this.client.post(challenge.url, proof);
      return { status: 'pending', ...reply.tryJson(outcomeSchema), reply };
    } catch (error) {
      if (!(error instanceof AcmeRefusal) || error.code !== 'ca.refused') throw error;
      // Pebble, among others, refuses a second response while it works on the first.
      const progress = await this.poll(challenge);
      if (progress.status === 'pending' && !progress.error) throw error;
      return progress;
    }
  }

  /** A CA may update only the authorization, or only the challenge in it, so either can decide. */
  private async poll({ url, type }: Challenge): Promise<Progress> {
    const reply = await this.client.post(this.url);
    const authorization = reply.json(authorizationSchema);
    const { challenges } = authorization;
    const challenge =
      challenges.find((each) => each.url === url) ?? challenges.find((each) => each.type === type);
    const { status } = challenge && isUndecided(authorization) ? challenge : authorization;
    return { status, error: challenge?.error, reply };
  }
}
