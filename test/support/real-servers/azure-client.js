// The few calls of Azure Storage's REST API that the tests need.
import assert from 'node:assert/strict';
import { createHmac } from 'node:crypto';

const VERSION = '2019-12-12';
const POLICY = 'readers';
const XML = 'application/xml';

const xml = (fields) =>
  Object.entries(fields)
    .map(([name, value]) => `<${name}>${value}</${name}>`)
    .join('');

/** Azure's rules are S3's, but for one name and the commas. */
const corsRule = ({ AllowedOrigins, AllowedMethods, AllowedHeaders = [], ExposeHeaders = [] }) =>
  xml({
    CorsRule: xml({
      AllowedOrigins,
      AllowedMethods,
      AllowedHeaders,
      ExposedHeaders: ExposeHeaders,
      MaxAgeInSeconds: 0,
    }),
  });

const sortedPairs = (fields) => Object.entries(fields).sort();

export function azureClient({ port, account, container, key }) {
  const sign = (lines) => createHmac('sha256', key).update(lines.join('\n')).digest('base64');
  const blanks = (count) => Array(count).fill('');

  /** With Shared Key authorization, which signs eleven standard headers, the x-ms ones, the path and the query. */
  async function put(path, { query = {}, headers, type = XML, body = '' }) {
    const own = { ...headers, 'x-ms-date': new Date().toUTCString(), 'x-ms-version': VERSION };
    const linesOf = (fields) => sortedPairs(fields).map((pair) => pair.join(':'));
    const standard = [...blanks(2), body.length || '', '', type, ...blanks(6)];
    const signature = sign(['PUT', ...standard, ...linesOf(own), `/${account}/${account}/${path}`, ...linesOf(query)]);
    const response = await fetch(`http://127.0.0.1:${port}/${account}/${path}?${new URLSearchParams(query)}`, {
      method: 'PUT',
      headers: { ...own, 'content-type': type, authorization: `SharedKey ${account}:${signature}` },
      body,
    });
    assert(response.ok, await response.text());
  }

  return {
    setCors: (rules) =>
      put('', {
        query: { restype: 'service', comp: 'properties' },
        body: xml({ StorageServiceProperties: xml({ Cors: rules.map(corsRule).join('') }) }),
      }),

    createPublicContainer: () =>
      put(container, { query: { restype: 'container' }, headers: { 'x-ms-blob-public-access': 'blob' } }),

    upload: (name, body) =>
      put(`${container}/${name}`, {
        headers: { 'x-ms-blob-type': 'BlockBlob' },
        type: 'application/octet-stream',
        body,
      }),

    /** The query of a SAS link. Its expiry is a stored policy's, so that a test need not race a clock. */
    sasFor(name) {
      const sig = sign([
        ...blanks(3),
        `/blob/${account}/${container}/${name}`,
        POLICY,
        '',
        '',
        VERSION,
        'b',
        ...blanks(6),
      ]);
      return new URLSearchParams({ sv: VERSION, sr: 'b', si: POLICY, sig });
    },

    /** Makes the container private, and has its SAS links expire at `date`. */
    expireLinksAt(date) {
      const AccessPolicy = xml({ Start: new Date(0).toISOString(), Expiry: date.toISOString(), Permission: 'r' });
      return put(container, {
        query: { restype: 'container', comp: 'acl' },
        body: xml({ SignedIdentifiers: xml({ SignedIdentifier: xml({ Id: POLICY, AccessPolicy }) }) }),
      });
    },
  };
}
