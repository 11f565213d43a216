// What a proxy has seen of a job's requests.
const rangeOf = ({ request }) => /^range: bytes=(.*)/im.exec(request)?.[1];

/** For the message of an assertion. */
export const trafficOf = ({ exchanges }) =>
  exchanges.map((exchange) => `${exchange.sent} for ${rangeOf(exchange) ?? 'all'}`).join(', ');

/** The exchanges for one file, whatever their method. */
export const exchangesFor = ({ exchanges }, name) =>
  exchanges.filter(({ request }) => request.split(/[ ?]/)[1].endsWith(`/${name}`));
