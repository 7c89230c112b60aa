import * as x509 from '@peculiar/asn1-x509';
import { isOid, isTagged, numberOf, partsOf } from './asn1.ts';
import { damaged, type Element } from './ber.ts';
import { findExtension, type Certificate } from './certificate.ts';

/** Policies are compared by the hex of their encoded identifier. This is 2.5.29.32.0. */
const ANY_POLICY = '551d2000';
const INTEGER_TAG = 0x02;

interface PolicyExtensions {
  policies: string[];
  mappings: { issuerPolicy: string; subjectPolicy: string }[];
  /** How many more certificates may follow before each constraint applies. */
  requireExplicitPolicy: number;
  inhibitPolicyMapping: number;
  inhibitAnyPolicy: number;
}

/**
 * Policy processing of RFC 5280, section 6.1, with its default inputs: any policy is acceptable,
 * and none is required unless an authority says so. `path` runs leaf first, without its anchor.
 *
 * RFC 9618 replaces the policy tree, which can grow exponentially, by a graph with one node for
 * each policy at each depth. With these inputs the result depends only on whether the deepest
 * level is empty, so no other level is kept.
 */
export function policyProblem(path: Certificate[]): string | undefined {
  let expected = new Set([ANY_POLICY]);
  let [explicitPolicy, policyMapping, anyPolicy] = [Infinity, Infinity, Infinity];
  let requiredBy = '';

  for (const certificate of path.toReversed()) {
    const { name, isSelfIssued } = certificate;
    const own = policyExtensionsOf(certificate);
    if (!own) return `The policies in the certificate of “${name}” cannot be read.`;
    const isLeaf = certificate === path[0];
    const isCounted = isLeaf || !isSelfIssued;
    const valid = validPolicies(expected, own.policies, anyPolicy > 0 || !isCounted);

    if (isLeaf) {
      if (own.requireExplicitPolicy === 0) requiredBy = name;
      const isRequired = explicitPolicy <= 1 || own.requireExplicitPolicy === 0;
      if (valid.size > 0 || !isRequired) return undefined;
      return `“${requiredBy}” requires a certificate policy that holds for the whole chain, and “${name}” has none.`;
    }

    if (own.mappings.some((mapping) => Object.values(mapping).includes(ANY_POLICY))) {
      return `“${name}” maps a certificate policy to or from “any policy”, which is not allowed.`;
    }
    expected = expectedPolicies(valid, own.mappings, policyMapping > 0);
    const step = isCounted ? 1 : 0;
    if (own.requireExplicitPolicy < explicitPolicy - step) requiredBy = name;
    explicitPolicy = Math.min(explicitPolicy - step, own.requireExplicitPolicy);
    policyMapping = Math.min(policyMapping - step, own.inhibitPolicyMapping);
    anyPolicy = Math.min(anyPolicy - step, own.inhibitAnyPolicy);
  }
  return undefined;
}

/** Section 6.1.3 (d): which of a certificate's policies continue those of its issuers. */
function validPolicies(expected: Set<string>, policies: string[], allowsAny: boolean): Set<string> {
  const named = policies.filter(
    (policy) => policy !== ANY_POLICY && (expected.has(policy) || expected.has(ANY_POLICY)),
  );
  return new Set(allowsAny && policies.includes(ANY_POLICY) ? [...named, ...expected] : named);
}

/** Section 6.1.4 (b): what the valid policies are called in the next certificate. */
function expectedPolicies(
  valid: Set<string>,
  mappings: PolicyExtensions['mappings'],
  allowsMapping: boolean,
): Set<string> {
  const expected = new Set(valid);
  for (const { issuerPolicy } of mappings) expected.delete(issuerPolicy);
  for (const { issuerPolicy, subjectPolicy } of allowsMapping ? mappings : []) {
    if (valid.has(issuerPolicy) || valid.has(ANY_POLICY)) expected.add(subjectPolicy);
  }
  return expected;
}

/** Returns undefined if an extension is malformed. Qualifiers have no effect and are not read. */
function policyExtensionsOf({ extensions }: Certificate): PolicyExtensions | undefined {
  const listOf = (oid: string) => {
    const value = findExtension(extensions, oid);
    return value ? partsOf(value) : [];
  };
  try {
    const constraints = listOf(x509.id_ce_policyConstraints);
    const constraint = (tag: number) => {
      const found = constraints.find((each) => isTagged(each, tag));
      return skipCount(found && { ...found, tag: INTEGER_TAG });
    };
    return {
      policies: listOf(x509.id_ce_certificatePolicies).map((each) => policyId(partsOf(each)[0])),
      mappings: listOf(x509.id_ce_policyMappings).map((each) => {
        const [from, to] = partsOf(each);
        return { issuerPolicy: policyId(from), subjectPolicy: policyId(to) };
      }),
      requireExplicitPolicy: constraint(0),
      inhibitPolicyMapping: constraint(1),
      inhibitAnyPolicy: skipCount(findExtension(extensions, x509.id_ce_inhibitAnyPolicy)),
    };
  } catch {
    return undefined;
  }
}

function policyId(element: Element | undefined): string {
  if (!element || !isOid(element)) throw damaged('Expected a policy identifier');
  return element.content.toString('hex');
}

function skipCount(element: Element | undefined): number {
  if (!element) return Infinity;
  if (element.content.readInt8() < 0) throw damaged('A count is negative');
  return numberOf(element);
}
