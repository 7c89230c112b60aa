import { useState } from 'react';
import type { RepairReport } from '../../shared/model/maintenance.ts';
import type { Verification } from '../../shared/model/verification.ts';
import { useAction } from '../bridge/use-action.ts';

/** What to verify. Empty means everything. */
interface Scope {
  only?: string;
  cited?: boolean;
}

/** Verifies and repairs one destination. A result is dropped as soon as it could be out of date. */
export function useVerification(destination: string) {
  const [scope, setScope] = useState<Scope>({});
  const [result, setResult] = useState<Verification>();
  const [repaired, setRepaired] = useState<RepairReport>();
  const action = useAction();

  function verify(wanted: Scope, afterRepair?: RepairReport) {
    setScope(wanted);
    setResult(undefined);
    setRepaired(afterRepair);
    action.run('maintenance.verify', { destination, ...wanted }, setResult);
  }

  function repair(products: string[], recheck?: boolean) {
    setResult(undefined);
    setRepaired(undefined);
    action.run('maintenance.repair', { destination, products, recheck }, (report) =>
      verify(recheck ? {} : scope, report),
    );
  }

  return { action, scope, result, repaired, verify, repair };
}
