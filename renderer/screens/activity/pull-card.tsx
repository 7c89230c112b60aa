import { ReceiptText, ShieldCheck } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { FailureData } from '../../../shared/failure.ts';
import { useOpenDestination } from '../../destinations/use-open-destination.tsx';
import { Button, IconButton } from '../../ui/button.tsx';
import { FailureNotice, Notice } from '../../ui/feedback.tsx';
import { ReceiptsSheet } from './receipts.tsx';
import { useOpenVerify } from './verify.tsx';

interface Props {
  title: string;
  tag?: ReactNode;
  subtitle: ReactNode;
  actions: ReactNode;
  problems: FailureData[];
  warning: string | undefined;
  /** A list item for each product. */
  children: ReactNode;
}

export function PullCard({ title, tag, subtitle, actions, problems, warning, children }: Props) {
  return (
    <article className="card pull">
      <header>
        <div className="item-text">
          <div className="row wrap">
            <h3>{title}</h3>
            {tag}
          </div>
          <p className="muted small">{subtitle}</p>
        </div>
        <div className="row">{actions}</div>
      </header>
      {problems.map((problem, index) => (
        <FailureNotice key={index} failure={problem} tone="warning" />
      ))}
      {warning && (
        <Notice tone="warning" title="This destination cannot prevent every overwrite">
          <p>{warning}</p>
        </Notice>
      )}
      <ul>{children}</ul>
    </article>
  );
}

/** What can be done with the destination of a pull. */
export function DestinationActions({ pull, destination }: { pull: string; destination: string }) {
  const [showsReceipts, setShowsReceipts] = useState(false);
  const openVerify = useOpenVerify();
  const opener = useOpenDestination(destination, { pull });
  return (
    <>
      <Button icon={ReceiptText} onPress={() => setShowsReceipts(true)}>
        Receipts
      </Button>
      <Button icon={ShieldCheck} onPress={() => openVerify({ pull })}>
        Verify
      </Button>
      <IconButton icon={opener.icon} label={opener.label} onPress={opener.show} />
      {opener.sheet}
      {showsReceipts && <ReceiptsSheet pull={pull} onClose={() => setShowsReceipts(false)} />}
    </>
  );
}
