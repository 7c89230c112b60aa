import './layout.css';
import { ChevronRight, type LucideIcon } from 'lucide-react';
import { type ReactNode, useId } from 'react';
import { escapeControls } from '../../shared/text/format.ts';
import { CopyButton } from './button.tsx';

interface Titled {
  title: string;
  subtitle?: ReactNode;
  actions?: ReactNode;
  children?: ReactNode;
}

export function Screen({ title, subtitle, actions, children }: Titled) {
  return (
    <div className="screen">
      <header className="screen-header">
        <div className="grow">
          <h1>{title}</h1>
          {subtitle && <p className="muted">{subtitle}</p>}
        </div>
        <div className="row">{actions}</div>
      </header>
      {children}
    </div>
  );
}

export function Section({ title, subtitle, actions, children }: Titled) {
  const id = useId();
  return (
    <section className="stack tight" aria-labelledby={id}>
      <div className="row">
        <div className="grow">
          <h2 id={id}>
            <bdi>{title}</bdi>
          </h2>
          {subtitle && (
            <p className="muted small">
              <bdi>{subtitle}</bdi>
            </p>
          )}
        </div>
        {actions}
      </div>
      {children}
    </section>
  );
}

export function List({ children }: { children: ReactNode }) {
  return <ul className="card">{children}</ul>;
}

interface ItemProps extends Titled {
  icon?: LucideIcon;
  /** Shown beside the title. */
  tag?: ReactNode;
}

export function Item({ icon, title, tag, subtitle, actions, children }: ItemProps) {
  return (
    <li className="item">
      {icon && <Tile icon={icon} />}
      <div className="item-text">
        <div className="row wrap">
          <strong>
            <bdi>{title}</bdi>
          </strong>
          {tag}
        </div>
        {subtitle && <div className="muted small">{subtitle}</div>}
      </div>
      <div className="row">{actions}</div>
      {children && <div className="item-more">{children}</div>}
    </li>
  );
}

export function Tile({ icon: Icon }: { icon: LucideIcon }) {
  return (
    <span className="tile">
      <Icon aria-hidden />
    </span>
  );
}

interface DetailsProps {
  title?: string;
  startsOpen?: boolean;
  children: ReactNode;
}

/** A collapsible section for technical details. */
export function Details({ title = 'Details', startsOpen, children }: DetailsProps) {
  return (
    <details className="details" open={startsOpen}>
      <summary>
        <ChevronRight aria-hidden />
        {title}
      </summary>
      <div className="stack tight">{children}</div>
    </details>
  );
}

export function Facts({ children }: { children: ReactNode }) {
  return <dl className="facts">{children}</dl>;
}

interface FactProps {
  name: string;
  tag?: ReactNode;
  /** Adds a button that copies this text. */
  copy?: string;
  children: ReactNode;
}

export function Fact({ name, tag, copy, children }: FactProps) {
  return (
    <div className="fact">
      <dt>
        {name} {tag}
      </dt>
      <dd>
        <div className="grow">{children}</div>
        {copy !== undefined && <CopyButton text={copy} label={`Copy ${name}`} />}
      </dd>
    </div>
  );
}

/** Values from outside, each with a button that copies it. Empty ones are left out. */
export function CopyableFacts({ facts }: { facts: Record<string, string | false | undefined> }) {
  return (
    <Facts>
      {Object.entries(facts).map(
        ([name, value]) =>
          value && (
            <Fact key={name} name={name} copy={value}>
              {escapeControls(value)}
            </Fact>
          ),
      )}
    </Facts>
  );
}
