/** What the OpenAPI document says of itself, and where it is served. */
export interface OpenApiOptions {
  /** `API` by default. */
  readonly title?: string;
  /** The version of your API; `0.0.0` by default. */
  readonly version?: string;
  /** An introduction, in Markdown. */
  readonly description?: string;
  /** Where the API is served. By default, where the document is. */
  readonly servers?: readonly (string | { readonly url: string; readonly description?: string })[];
  /** The document's path under the `rootPath`; `/openapi.json` by default. */
  readonly path?: string;
  /** The interactive page's path under the `rootPath`; `/docs` by default, or `false` for none. */
  readonly page?: string | boolean;
  /** Whether the application's interceptors guard both. False by default: a browser opens a page without a token. */
  readonly intercepted?: boolean;
}
