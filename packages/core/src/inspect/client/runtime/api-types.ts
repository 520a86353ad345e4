export interface ClientOptions {
  /** Where the application is served, such as https://example.com. Its root path is part of each route. */
  baseUrl: string | URL;
  /** Sent with every call. A function is asked each time. */
  headers?: HeaderList | (() => HeaderList | Promise<HeaderList>);
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

/** The options of fetch, such as a signal or more headers. */
export type CallOptions = Omit<RequestInit, 'method' | 'body'>;

export interface Reply<Status extends number, Body> {
  ok: Status extends SuccessStatus ? true : false;
  status: Status;
  headers: Headers;
  body: Body;
}

export interface ServerEvent<Data> {
  event: string;
  /** The last id that the stream has given. */
  id: string;
  data: Data;
}

type HeaderList = RequestInit['headers'];
type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
type Numbers<Text> = Text extends `${infer Value extends number}` ? Value : never;
export type SuccessStatus = Numbers<`2${Digit}${Digit}`>;
export type FailureStatus = Numbers<`${3 | 4 | 5}${Digit}${Digit}`>;
