import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import type { ExtensionContext, ExtensionRoute } from '../../extension/index.js';
import { FileResponse, type RequestContext } from '../../web/index.js';

/** Adds a GET route, and gives its whole path. */
export type Serve = (path: string, handle: ExtensionRoute['handle']) => string;

const MISSING = 'The interactive API page needs swagger-ui-dist: run `npm install swagger-ui-dist`.';

/** Swagger UI styles elements inline, and its icons are data URLs. OAuth's token requests may go to another origin. */
const POLICY =
  "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; connect-src 'self' https:; " +
  "base-uri 'none'; frame-ancestors 'self'; object-src 'none'";

/** A file of its own, so that the policy need not allow inline scripts. */
const START = `const domNode = document.getElementById('api');
// No padlock where credentials are optional.
const OperationSummary = (Original, { React }) => (props) => {
  const open = props.operationProps.get('security')?.some((way) => way.isEmpty());
  return React.createElement(Original, open ? { ...props, operationProps: props.operationProps.delete('security') } : props);
};
const plugins = [() => ({ wrapComponents: { OperationSummary } })];
// It offers a file input only for a string.
const typed = (key, value) => (value?.format === 'binary' ? { type: 'string', ...value } : value);
fetch(domNode.dataset.url).then(async (response) => {
  const spec = JSON.parse(await response.text(), typed);
  SwaggerUIBundle({ domNode, spec, validatorUrl: null, deepLinking: true, plugins });
});
`;

const escaped = (text: string): string => text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

function findAssets(): string | undefined {
  try {
    return dirname(createRequire(import.meta.url).resolve('swagger-ui-dist/package.json'));
  } catch {
    return undefined;
  }
}

export function sendAs(ctx: RequestContext, type: string, text: string): string {
  ctx.setHeader('content-type', `${type}; charset=utf-8`);
  return text;
}

/** Serves Swagger UI for the document at the path `url`, or else a page that says what to install. */
export function servePage(
  { path, title, url }: { path: string; title: string; url: string },
  serve: Serve,
  log: ExtensionContext['log'],
): void {
  const root = findAssets();
  let body = `<p>${MISSING}</p>\n<p><a href="${escaped(url)}">The OpenAPI document</a> is served without it.</p>`;
  if (root === undefined) log.warn(MISSING);
  else {
    const asset = (name: string): string => escaped(serve(`${path}/${name}`, () => new FileResponse(name, { root })));
    const start = escaped(serve(`${path}/start.js`, (ctx) => sendAs(ctx, 'text/javascript', START)));
    body = `<link rel="stylesheet" href="${asset('swagger-ui.css')}">
<div id="api" data-url="${escaped(url)}"></div>
<script src="${asset('swagger-ui-bundle.js')}"></script>
<script src="${start}"></script>`;
  }
  const html = `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escaped(title)}</title>
<link rel="icon" href="data:,">
${body}
</html>
`;
  serve(path, (ctx) => {
    ctx.setHeader('content-security-policy', POLICY);
    return sendAs(ctx, 'text/html', html);
  });
}
