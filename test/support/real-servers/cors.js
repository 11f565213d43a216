// What a server is told about CORS: as `headers`, as an `nginx` block, and as `s3` rules.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

export const noCors = () => ({ headers: {}, nginx: '', s3: [] });

export const originOnly = (origin) => ({
  headers: { 'Access-Control-Allow-Origin': origin },
  nginx: `add_header Access-Control-Allow-Origin ${origin};`,
  s3: [{ AllowedOrigins: [origin], AllowedMethods: ['GET'] }],
});

/** Read from the manual, so that what it advises is what is tested. */
export function recipe(origin) {
  const section = readFileSync('docs/recipes.md', 'utf8')
    .split(/^## /m)
    .find((text) => text.startsWith('CORS'));
  const block = (language) => {
    const code = section?.split(`\`\`\`${language}\n`)[1]?.split('```')[0];
    assert(code, `docs/recipes.md has no ${language} block under "CORS"`);
    return code.replaceAll('https://app.example.com', origin);
  };
  const nginx = block('nginx');
  const added = [...nginx.matchAll(/add_header (\S+) "?(.+?)"?(?: always)?;/g)];
  const headers = Object.fromEntries(added.map(([, name, value]) => [name, value]));
  return { headers, nginx, s3: JSON.parse(block('json')) };
}
