import { rm } from 'node:fs/promises';
import type { Dialogue } from '../../../../shared/dialogue.ts';
import { Failure, messageOf } from '../../../../shared/failure.ts';
import type { ChallengeSetup } from '../../../../shared/model/acme.ts';
import type { AcmeSettings } from '../../../../shared/profile/enrollment.ts';
import { count } from '../../../../shared/text/format.ts';
import type { EnrollmentContext } from '../../enrollment.ts';
import { acmeState, type AcmeState, type Placed } from '../state.ts';
import { recordOf, runDnsCommand, type TxtRecord, untilVisible } from './dns.ts';
import { whileListening } from './listener.ts';
import type { Proof } from './proof.ts';
import { proofPath, writeProof } from './web-root.ts';

const MAX_PENDING_CLEANUPS = 200;

/** Publishes challenge responses over HTTP or DNS, and cleans them up afterwards. */
export class Publisher {
  /** Cleanup failures. The next order retries the cleanup. */
  cleanupFailures: Failure[] = [];
  private readonly state: AcmeState;

  constructor(
    private readonly settings: AcmeSettings,
    private readonly setup: ChallengeSetup,
    private readonly context: EnrollmentContext,
  ) {
    this.state = acmeState(context.folder);
  }

  /**
   * Throws if DNS records must be added by hand and the run is unattended. Call before ordering.
   */
  checkReady(): void {
    const isByHand = this.settings.challenge === 'dns-01' && !this.setup.dnsCommand;
    if (isByHand && !this.context.attended) throw manualDnsNeeded();
  }

  async whilePublished(proofs: Proof[], work: () => Promise<void>): Promise<void> {
    const { webRoot, listenAddress, dnsCommand } = this.setup;
    const { challenge, httpPort } = this.settings;
    if (challenge === 'dns-01') {
      const records = proofs.map(recordOf);
      return dnsCommand ? this.byCommand(dnsCommand, records, work) : this.byHand(records, work);
    }
    if (!webRoot) return whileListening(proofs, { port: httpPort, host: listenAddress }, work);
    try {
      for (const proof of proofs) {
        await this.recordPlaced({ kind: 'file', path: proofPath(webRoot, proof) });
        await writeProof(webRoot, proof);
      }
      await work();
    } finally {
      await this.cleanUp();
    }
  }

  /** Removes every recorded file and DNS record, including those left by a killed run. */
  async cleanUp(): Promise<void> {
    const { placed = [] } = await this.state.read();
    if (placed.length === 0) return;
    const remaining: Placed[] = [];
    this.cleanupFailures = [];
    for (const each of placed) {
      try {
        if (each.kind === 'file') await rm(each.path, { force: true });
        else if (this.setup.dnsCommand) await runDnsCommand(this.setup.dnsCommand, 'remove', each);
        else this.reportRemovable(each);
      } catch (error) {
        const what = each.kind === 'file' ? each.path : `The DNS record ${each.name}`;
        const failure = new Failure('acme.left-behind', `${what} could not be removed.`, {
          details: Failure.from(error).details ?? messageOf(error),
        });
        this.context.log('proof left behind', { failure });
        this.cleanupFailures.push(failure);
        remaining.push(each);
      }
    }
    await this.state.change({ placed: remaining.slice(-MAX_PENDING_CLEANUPS) });
  }

  private async byCommand(command: string, records: TxtRecord[], work: () => Promise<void>) {
    try {
      for (const record of records) {
        this.context.dialogue.signal.throwIfAborted();
        await this.recordPlaced({ kind: 'record', ...record });
        await runDnsCommand(command, 'add', record);
      }
      await this.awaitRecords(records);
      await work();
    } finally {
      await this.cleanUp();
    }
  }

  /** The order is stored, so a user who cancels and retries is shown the same records. */
  private async byHand(records: TxtRecord[], work: () => Promise<void>) {
    await askToAdd(records, this.context.dialogue).catch((error: unknown) => {
      throw Failure.from(error).code === 'answer-needed' ? manualDnsNeeded() : error;
    });
    await this.awaitRecords(records);
    try {
      await work();
    } finally {
      for (const record of records) this.reportRemovable(record);
    }
  }

  private awaitRecords(records: TxtRecord[]): Promise<void> {
    const { dialogue } = this.context;
    dialogue.report({ stage: 'certificate', text: 'Waiting for the DNS records to be visible' });
    return untilVisible(records, this.setup.dnsServer, dialogue.signal);
  }

  private reportRemovable({ name, value }: TxtRecord): void {
    const text = `You can now remove the record ${name}. TXT "${value}"`;
    this.context.dialogue.report({ stage: 'certificate', text });
  }

  private async recordPlaced(item: Placed): Promise<void> {
    const { placed = [] } = await this.state.read();
    await this.state.change({ placed: [...placed, item] });
  }
}

function askToAdd(records: TxtRecord[], dialogue: Dialogue): Promise<void> {
  const prompt = {
    title: `Add ${count(records.length, 'DNS record')}`,
    accept: `I have added ${records.length === 1 ? 'it' : 'them'}`,
  };
  const why = 'This shows the certificate authority that the names are yours.';
  if (!dialogue.instruct) {
    const lines = records.map(({ name, value }) => `${name}. TXT "${value}"`);
    return dialogue.confirm({ ...prompt, lines: [why, ...lines] });
  }
  return dialogue.instruct({
    ...prompt,
    explanation: `${why} Each is of type TXT, and can be removed once you have the certificate.`,
    toCopy: records.map(({ name, value }) => [
      { label: 'Name', text: name },
      { label: 'Value', text: value },
    ]),
  });
}

function manualDnsNeeded(): Failure {
  return new Failure(
    'acme.dns-by-hand',
    'DNS records must be added by hand, but this run is unattended.',
  );
}
