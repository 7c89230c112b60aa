import './badge.css';
import type { CertificateView } from '../../../shared/model/certificate.ts';
import { StatusTag, statusTone } from '../../certificate/status.tsx';
import { Bar, Tag } from '../../ui/feedback.tsx';
import { formatDate } from '../../ui/time.ts';

const LINES = 26;

interface Props {
  certificate: CertificateView;
  organisation: string;
  /** True while the revocation check is running. */
  checking: boolean;
}

export function Badge({ certificate, organisation, checking }: Props) {
  const { summary, status, wire, sha256, notAfter } = certificate;
  const name = wire?.name ?? summary.owner;
  const undecided = checking && status.state === 'revocation-unknown';
  const tone = undecided ? 'neutral' : statusTone(status);
  return (
    <div className="badge-hanger">
      <div className="badge-ribbon" />
      <div className="badge-clip" />
      <section className="badge" aria-label="Your badge" data-void={tone === 'danger' || undefined}>
        <header>
          <Engraving sha256={sha256} />
          <bdi title={organisation}>{organisation}</bdi>
        </header>
        <div className="badge-portrait" aria-hidden>
          {initials(name)}
        </div>
        <h2 dir="auto">{name}</h2>
        <p className="muted">{wire ? `@${wire.handle} · ${wire.domain}` : summary.organisation}</p>
        {undecided ? <Tag>Checking</Tag> : <StatusTag status={status} />}
        <footer>
          <div className="row small">
            <strong className="grow">{summary.timeLeft}</strong>
            <span className="muted">{formatDate(notAfter)}</span>
          </div>
          <Bar
            label="Time left"
            fraction={summary.shareLeft}
            tone={tone === 'good' ? 'accent' : tone}
          />
          <code className="muted">{sha256.slice(0, 20).replace(/.{4}(?!$)/g, '$& ')}</code>
        </footer>
      </section>
    </div>
  );
}

/** Fine waves, as on a banknote, drawn from the fingerprint: no two certificates look alike. */
function Engraving({ sha256 }: { sha256: string }) {
  const share = (index: number) => parseInt(sha256.slice(index * 2, index * 2 + 2), 16) / 255;
  const wave = (line: number) =>
    Array.from({ length: 71 }, (_, step) => {
      const x = step * 4;
      const slow =
        Math.sin(x / (34 + share(0) * 22) + share(1) * 6 + line * 0.17) * (16 + share(2) * 12);
      const quick = Math.sin(x / (15 + share(3) * 9) + share(4) * 6 - line * 0.26) * 6;
      return `${x},${(line * 7 - 20 + slow + quick).toFixed(1)}`;
    }).join(' ');
  return (
    <svg viewBox="0 0 280 136" preserveAspectRatio="none" aria-hidden>
      {Array.from({ length: LINES }, (_, line) => (
        <polyline key={line} points={wave(line)} />
      ))}
    </svg>
  );
}

function initials(name: string): string {
  const letters = name.split(/\s+/).flatMap((word) => /[\p{L}\p{N}]\p{M}*/u.exec(word)?.[0] ?? []);
  return [letters[0], letters.slice(1).at(-1)].join('').toLocaleUpperCase();
}
