import type { ReactNode } from 'react';
import { type CertificateView, issuerLine, trustLines } from '../../shared/model/certificate.ts';
import { Bar } from '../ui/feedback.tsx';
import { Fact, Facts } from '../ui/layout.tsx';
import { formatDate } from '../ui/time.ts';
import { StatusTag, statusTone } from './status.tsx';

/** A plain-language summary of a certificate. `children` are its action buttons. */
export function Explanation({
  certificate,
  children,
}: {
  certificate: CertificateView;
  children?: ReactNode;
}) {
  const { summary, status, notBefore, notAfter } = certificate;
  return (
    <section className="card padded stack" aria-label="In plain words">
      <div className="stack tight">
        <div className="row wrap">
          <h2 className="large" dir="auto">
            {summary.owner}
          </h2>
          <StatusTag status={status} />
        </div>
        <p className="muted">{status.reason}</p>
      </div>
      <div className="stack tight">
        <Bar label="Time left" fraction={summary.shareLeft} tone={statusTone(status)} />
        <div className="row apart small">
          <span className="muted">{formatDate(notBefore)}</span>
          <strong>{summary.timeLeft}</strong>
          <span className="muted">{formatDate(notAfter)}</span>
        </div>
      </div>
      <Facts>
        {summary.organisation && <Fact name="Organisation">{summary.organisation}</Fact>}
        <Fact name="Vouched for by">{issuerLine(summary)}</Fact>
        {status.checkedAgainst && <Fact name="Trusted by">{trustLines(status).join('\n')}</Fact>}
        <Fact name="May be used for">{summary.uses.join('\n')}</Fact>
      </Facts>
      <div className="row wrap">{children}</div>
    </section>
  );
}
