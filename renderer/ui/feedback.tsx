import './feedback.css';
import {
  CircleAlert,
  CircleCheck,
  Info,
  type LucideIcon,
  TriangleAlert,
  WifiOff,
} from 'lucide-react';
import type { ReactNode } from 'react';
import { ProgressBar } from 'react-aria-components';
import type { FailureData } from '../../shared/failure.ts';
import { windowAdvice } from '../../shared/window-advice.ts';
import type { Query } from '../bridge/use-query.ts';
import { useWorkspace } from '../shell/context.ts';
import { runsRequest } from '../shell/remedies.ts';
import { Button, Spinner } from './button.tsx';
import { Details, Tile } from './layout.tsx';
import { useRemedyButton } from './remedy-button.tsx';

export type Tone = 'neutral' | 'accent' | 'good' | 'warning' | 'danger';

const ICONS = {
  neutral: Info,
  accent: Info,
  good: CircleCheck,
  warning: TriangleAlert,
  danger: CircleAlert,
};

export function Tag({ tone = 'neutral', children }: { tone?: Tone; children: ReactNode }) {
  return (
    <span className="tag" data-tone={tone}>
      {children}
    </span>
  );
}

interface NoticeProps {
  tone: Tone;
  title: string;
  icon?: LucideIcon;
  actions?: ReactNode;
  children?: ReactNode;
}

/** In a long form, a notice caused by submitting may appear off screen. */
function reveal(notice: HTMLElement | null): void {
  if (notice?.closest('form')) notice.scrollIntoView({ block: 'nearest' });
}

export function Notice({ tone, title, icon: Icon = ICONS[tone], actions, children }: NoticeProps) {
  return (
    <div
      ref={reveal}
      className="notice"
      data-tone={tone}
      role={tone === 'danger' ? 'alert' : 'status'}
    >
      <Icon aria-hidden />
      <div className="notice-text">
        <strong>{title}</strong>
        {children}
      </div>
      {actions && <div className="row wrap">{actions}</div>}
    </div>
  );
}

interface FailureProps {
  failure: FailureData | undefined;
  tone?: Tone;
  retry?: () => void;
  /** Called when the failure's remedy has been carried out. The default is `retry`. */
  onRemedied?: () => void;
  /** Replaces "Try again". False also hides the remedy, for a failure that has been dealt with. */
  actions?: ReactNode;
}

/** Shows the cause and what to do next, with the code and technical details under "Details". */
export function FailureNotice({
  failure,
  tone = 'danger',
  retry,
  onRemedied = retry,
  actions,
}: FailureProps) {
  const { current, go } = useWorkspace();
  const advice = failure && windowAdvice(failure);
  const remedy = useRemedyButton(actions === false ? undefined : advice?.remedy, onRemedied);
  if (!failure) return null;
  const offline = failure.code.startsWith('network.');
  // A retry would fail until the remedy has run, and follows it anyway.
  const remedyRetries = Boolean(remedy) && runsRequest(advice?.remedy);
  const others =
    actions ??
    (retry && !remedyRetries && (
      <>
        <Button onPress={retry}>Try again</Button>
        {offline && current && !remedy && (
          <Button onPress={() => go('connection')}>Find out why</Button>
        )}
      </>
    ));
  return (
    <Notice
      tone={tone}
      title={failure.message}
      icon={offline ? WifiOff : undefined}
      actions={
        (remedy ?? others) && (
          <>
            {remedy}
            {others}
          </>
        )
      }
    >
      <p>{advice?.text}</p>
      <Details>
        <pre>{[failure.code, failure.details].filter(Boolean).join('\n')}</pre>
      </Details>
    </Notice>
  );
}

export function Empty({
  icon,
  title,
  children,
  actions,
}: Omit<NoticeProps, 'tone'> & { icon: LucideIcon }) {
  return (
    <div className="empty">
      <Tile icon={icon} />
      <h2>{title}</h2>
      <p className="muted">{children}</p>
      <div className="row wrap">{actions}</div>
    </div>
  );
}

export function Waiting({ children }: { children: ReactNode }) {
  return (
    <p className="row muted" role="status">
      <Spinner />
      {children}
    </p>
  );
}

interface LoadedProps<T> {
  query: Query<T>;
  waiting: string;
  /** Renders a failure that has a better remedy than trying again. */
  failed?: (failure: FailureData) => ReactNode;
  children: (value: T) => ReactNode;
}

/** Renders a query's loading, failed and loaded states. The last value stays visible on failure. */
export function Loaded<T>({ query, waiting, failed, children }: LoadedProps<T>) {
  return (
    <>
      {query.failure &&
        (failed?.(query.failure) ?? <FailureNotice failure={query.failure} retry={query.reload} />)}
      {query.value !== undefined && children(query.value)}
      {query.value === undefined && !query.failure && (
        <div className="loading">
          <Waiting>{waiting}</Waiting>
        </div>
      )}
    </>
  );
}

/** A progress bar. Indeterminate if `fraction` is undefined. */
export function Bar({
  label,
  fraction,
  tone = 'accent',
}: {
  label: string;
  fraction?: number;
  tone?: Tone;
}) {
  return (
    <ProgressBar
      className="bar"
      data-tone={tone}
      aria-label={label}
      value={fraction}
      maxValue={1}
      isIndeterminate={fraction === undefined}
    >
      <span style={fraction === undefined ? undefined : { width: `${fraction * 100}%` }} />
    </ProgressBar>
  );
}
