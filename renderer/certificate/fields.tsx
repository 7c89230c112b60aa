import type {
  CertificateField,
  CertificateView,
  WireIdentity,
} from '../../shared/model/certificate.ts';
import { CopyButton } from '../ui/button.tsx';
import { Tag } from '../ui/feedback.tsx';
import { Fact, Facts, Section } from '../ui/layout.tsx';

export function CertificateFields({ certificate }: { certificate: CertificateView }) {
  const { wire, fields, extensions, pem } = certificate;
  const extras = extensions.map(({ name, critical, values }) => ({
    name,
    critical,
    value: values.join('\n'),
  }));
  return (
    <div className="stack">
      {wire && <Group title="Wire identity" fields={wireFields(wire)} />}
      <Group title="Fields" fields={fields} />
      {extras.length > 0 && <Group title="Extensions" fields={extras} />}
      <Section title="PEM" actions={<CopyButton text={pem} label="Copy the PEM" />}>
        <pre className="code" tabIndex={0}>
          {pem}
        </pre>
      </Section>
    </div>
  );
}

function Group({
  title,
  fields,
}: {
  title: string;
  fields: (CertificateField & { critical?: boolean })[];
}) {
  return (
    <Section title={title}>
      <Facts>
        {fields.map(({ name, value, critical }, index) => (
          <Fact key={index} name={name} copy={value} tag={critical && <Tag>Critical</Tag>}>
            {value}
          </Fact>
        ))}
      </Facts>
    </Section>
  );
}

function wireFields({
  handle,
  domain,
  userId,
  deviceId,
  thumbprint,
}: WireIdentity): CertificateField[] {
  return [
    { name: 'Handle', value: `@${handle}` },
    { name: 'Domain', value: domain },
    { name: 'User', value: userId },
    { name: 'Device', value: deviceId },
    ...(thumbprint ? [{ name: 'MLS thumbprint', value: thumbprint }] : []),
  ];
}
