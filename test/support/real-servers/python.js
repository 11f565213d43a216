import { serverFolder } from './files.js';
import { startProgram } from './program.js';

/** What `python3 -m http.server` runs, which has no flag for more headers. */
const SCRIPT = `
import functools, http.server, json, sys
port, folder, headers = sys.argv[1:]

class Handler(http.server.SimpleHTTPRequestHandler):
    def end_headers(self):
        for header in json.loads(headers).items():
            self.send_header(*header)
        super().end_headers()

http.server.ThreadingHTTPServer(('127.0.0.1', int(port)), functools.partial(Handler, directory=folder)).serve_forever()
`;

export function startPython({ files, cors }) {
  const folder = serverFolder(files);
  return startProgram((port) => ['python3', '-I', '-c', SCRIPT, `${port}`, folder, JSON.stringify(cors.headers)]);
}
