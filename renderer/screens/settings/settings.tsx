import { AcmeSetup } from '../../acme/challenge-setup.tsx';
import { type SettingsTab, useWorkspace } from '../../shell/context.ts';
import { Screen, Section } from '../../ui/layout.tsx';
import { Tabs } from '../../ui/tabs.tsx';
import { About } from './about.tsx';
import { AfterRenewal } from './after-renewal.tsx';
import { ConnectionCheck } from './connection-check.tsx';
import { DesktopSettings } from './desktop.tsx';
import { Destinations } from './destinations.tsx';
import { Plaintext } from '../../sources/federator/plaintext.tsx';
import { Profiles } from './profiles.tsx';
import { ProxySetting } from './proxy.tsx';

export function SettingsScreen({ tab }: { tab: SettingsTab }) {
  const { current, go } = useWorkspace();
  const tabs = [
    { id: 'settings', label: 'General', content: <General /> },
    { id: 'destinations', label: 'Destinations', content: <Destinations /> },
    { id: 'connection', label: 'Connection', content: <Connection /> },
  ] as const;
  return (
    <Screen title="Settings">
      <Tabs
        label="Settings"
        tabs={tabs.filter(({ id }) => current ?? id !== 'destinations')}
        selected={tab}
        onSelect={go}
      />
    </Screen>
  );
}

function Connection() {
  const { current } = useWorkspace();
  const networks = current?.sources.filter(({ kind }) => kind === 'federator') ?? [];
  return (
    <>
      {current && <ConnectionCheck />}
      <ProxySetting />
      {networks.length > 0 && <Plaintext sources={networks.map(({ name }) => name)} />}
    </>
  );
}

function General() {
  const { current } = useWorkspace();
  return (
    <>
      <Profiles />
      {current?.enrollment === 'acme' && (
        <Section
          title="Proof of names"
          subtitle="How this machine proves that these names are its own."
        >
          <AcmeSetup />
        </Section>
      )}
      <AfterRenewal />
      <DesktopSettings />
      <About />
    </>
  );
}
