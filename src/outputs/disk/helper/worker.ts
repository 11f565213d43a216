// The service worker: answers a download's URL with the stream that the app's page writes to.
import { discarded } from '../../../platform/collector.js';
import type { News, Question, StreamOffer } from './messages.js';

/** The parts of a service worker's scope that are used here. Their own types cannot be loaded beside the DOM's. */
declare const self: {
  registration: ServiceWorkerRegistration;
  onmessage(event: MessageEvent<Question | StreamOffer>): void;
  onfetch(event: { request: Request; respondWith(response: Response): void }): void;
};

interface Download {
  tell(news: News): void;
  /** Rejects when the page has gone. */
  orphaned: Promise<never>;
  response?: Response;
}

const downloads = new Map<string, Download>();

self.onmessage = ({ data, ports: [port] }) => {
  if (!port) return;
  if (!('tarhaul' in data)) accept(data, port);
  else if (data.tarhaul === 'watch') {
    downloads.set(data.id, { tell: (news) => port.postMessage(news), orphaned: whenFree(data.lock) });
    port.postMessage('watching');
  } else if (!downloads.has(data.id)) port.postMessage('lost');
};

/** Firefox would take the stream of a page that has gone for complete. */
function whenFree(lock: string | undefined): Promise<never> {
  const freed = new Promise<never>((_, reject) => {
    if (lock) navigator.locks?.request(lock, () => reject(new Error('The page that wrote this file has gone.')));
  });
  freed.catch(() => {});
  return freed;
}

function accept({ pathname: id, headers }: StreamOffer, port: MessagePort): void {
  const download = downloads.get(id);
  if (!download) return;
  port.onmessage = ({ data }: MessageEvent<{ readableStream: ReadableStream<Uint8Array> }>) => {
    download.response = new Response(watched(data.readableStream, download), {
      headers: {
        'content-type': 'application/octet-stream',
        'content-disposition': headers['Content-Disposition'] ?? 'attachment',
        'x-content-type-options': 'nosniff',
      },
    });
    port.postMessage({ download: self.registration.scope + id });
  };
}

function watched(stream: ReadableStream<Uint8Array>, { tell, orphaned }: Download): ReadableStream<Uint8Array> {
  const reader = stream.getReader();
  return new ReadableStream({
    start(controller) {
      orphaned.catch((error) => controller.error(error));
    },
    async pull(controller) {
      const { done, value } = await reader.read();
      discarded(value?.length ?? 0);
      if (!done) return controller.enqueue(value);
      controller.close();
      tell('finished');
    },
    cancel: () => tell('cancelled'),
  });
}

self.onfetch = (event) => {
  const download = downloads.get(event.request.url.slice(self.registration.scope.length));
  event.respondWith(download?.response ?? new Response(null, { status: 204 }));
  if (!download?.response) return;
  download.response = undefined;
  download.tell('started');
};
