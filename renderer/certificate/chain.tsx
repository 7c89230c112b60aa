import './chain.css';
import { CornerDownRight, Landmark } from 'lucide-react';
import { useState } from 'react';
import { Tree, TreeItem, TreeItemContent } from 'react-aria-components';
import type { CertificateView } from '../../shared/model/certificate.ts';
import { Details } from '../ui/layout.tsx';
import { CertificateFields } from './fields.tsx';
import { StatusTag } from './status.tsx';

/** The issuer chain as a tree, with every field of the selected certificate. */
export function ChainView({
  certificates,
  open,
}: {
  certificates: CertificateView[];
  open?: boolean;
}) {
  const [chosen, choose] = useState(certificates[0]);
  const shown = certificates.find(({ sha256 }) => sha256 === chosen?.sha256);
  const tops = certificates.filter(({ issuerSha256 }) => issuerSha256 === undefined);
  const roots = new Set(tops.flatMap(({ trustedRoot }) => trustedRoot ?? []));
  const suppliedIssuers = new Set(tops.flatMap(({ heldIssuers }) => heldIssuers ?? []));

  const branch = ({ sha256, summary, status }: CertificateView) => (
    <TreeItem key={sha256} id={sha256} textValue={summary.owner} className="chain-link">
      <TreeItemContent>
        <CornerDownRight aria-hidden />
        <bdi className="grow clip">{summary.owner}</bdi>
        <StatusTag status={status} />
      </TreeItemContent>
      {certificates.filter(({ issuerSha256 }) => issuerSha256 === sha256).map(branch)}
    </TreeItem>
  );

  return (
    <div className="stack">
      <div className="card chain">
        {[...roots].map((root) => (
          <p key={root} className="chain-root muted">
            <Landmark aria-hidden />
            <bdi className="grow clip">{root}</bdi>
            <span className="small">Trusted root</span>
          </p>
        ))}
        {[...suppliedIssuers].map((issuer) => (
          <p key={issuer} className="chain-root muted">
            <CornerDownRight aria-hidden />
            <bdi className="grow clip">{issuer}</bdi>
            <span className="small">Not in the file</span>
          </p>
        ))}
        <Tree
          aria-label="Chain"
          selectionMode="single"
          selectionBehavior="replace"
          disallowEmptySelection
          escapeKeyBehavior="none"
          expandedKeys={certificates.map(({ sha256 }) => sha256)}
          selectedKeys={shown ? [shown.sha256] : []}
          onSelectionChange={(keys) =>
            choose(certificates.find(({ sha256 }) => keys !== 'all' && keys.has(sha256)))
          }
        >
          {tops.map(branch)}
        </Tree>
      </div>
      {shown && (open === true || shown !== certificates[0]) && (
        <p className="muted">{shown.status.reason}</p>
      )}
      {shown && open && <CertificateFields certificate={shown} />}
      {shown && !open && (
        <Details title={`Details of ${shown.summary.owner}`}>
          <CertificateFields certificate={shown} />
        </Details>
      )}
    </div>
  );
}
