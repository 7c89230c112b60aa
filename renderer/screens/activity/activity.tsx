import './activity.css';
import { Activity, ShieldCheck } from 'lucide-react';
import { useState } from 'react';
import { useQuery } from '../../bridge/use-query.ts';
import { DestinationNames } from '../../destinations/names.tsx';
import { useRunningPulls, useWorkspace } from '../../shell/context.ts';
import { Button } from '../../ui/button.tsx';
import { Empty, Loaded } from '../../ui/feedback.tsx';
import { Screen, Section } from '../../ui/layout.tsx';
import { PastPull } from './past-pull.tsx';
import { Running } from './running.tsx';
import { OpenVerifyContext, VerifySheet, type VerifyTarget } from './verify.tsx';

const PAGE = 20;

export function ActivityScreen() {
  const { go } = useWorkspace();
  const running = useRunningPulls();
  const history = useQuery('pulls.history', undefined, 'pulls');
  const [shown, setShown] = useState(PAGE);
  const [verifying, setVerifying] = useState<VerifyTarget>();

  return (
    <Screen
      title="Activity"
      subtitle="Every pull, with the receipts that prove it."
      actions={
        <Button icon={ShieldCheck} onPress={() => setVerifying({})}>
          Verify a folder…
        </Button>
      }
    >
      <DestinationNames>
        <OpenVerifyContext value={setVerifying}>
          {running.length > 0 && (
            <Section title="Now">
              {running.map((pull) => (
                <Running key={pull.id} pull={pull} />
              ))}
            </Section>
          )}
          <Loaded query={history} waiting="Reading the history">
            {(reports) => (
              <>
                {reports.length + running.length === 0 && (
                  <Empty
                    icon={Activity}
                    title="Nothing has been pulled yet"
                    actions={
                      <Button look="primary" onPress={() => go('data')}>
                        See your data
                      </Button>
                    }
                  >
                    Each pull appears here, with what it brought and anything that it skipped.
                  </Empty>
                )}
                {reports.length > 0 && (
                  <Section title="Past pulls">
                    {reports.slice(0, shown).map((report, index) => (
                      <PastPull key={report.id} report={report} newer={reports.slice(0, index)} />
                    ))}
                    {reports.length > shown && (
                      <Button look="quiet" onPress={() => setShown(shown + PAGE)}>
                        Show older pulls
                      </Button>
                    )}
                  </Section>
                )}
              </>
            )}
          </Loaded>
        </OpenVerifyContext>
      </DestinationNames>
      {verifying && <VerifySheet {...verifying} onClose={() => setVerifying(undefined)} />}
    </Screen>
  );
}
