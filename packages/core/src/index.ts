export { createApp } from './app/create-app.js';
export type { Application } from './app/application.js';
export type { AppOptions } from './app/options/options.js';
export type { Limits } from './base/limits.js';

export {
  DeleteMapping,
  GetMapping,
  PatchMapping,
  PostMapping,
  PutMapping,
  RequestMapping,
  RestController,
  type MappingOptions,
} from './web/routing/decorators.js';
export type { WebDefinition } from './web/routing/web-definition.js';
export type { CookieOptions, RequestContext } from './web/request/request-context.js';
export { ResponseEntity } from './web/response/response-entity.js';

export {
  CookieValue,
  createParamDecorator,
  Ctx,
  PathVariable,
  RequestBody,
  RequestHeader,
  RequestParam,
  RequestParams,
  RequestPart,
  RequestStream,
} from './web/request/binding/decorators.js';
export type { ParameterDefinition } from './web/request/binding/parameter-definition.js';
export { SignedCookie } from './web/request/binding/signed-cookie.js';
export { Params } from './web/request/binding/params.js';
export { UploadedFile } from './web/request/multipart/uploaded-file.js';

export { Interceptor, UseInterceptors, type HandlerInterceptor } from './web/dispatch/interceptors/interceptor.js';
export { ControllerAdvice, ExceptionHandler } from './web/dispatch/advice/decorators.js';
export { HttpError, ValidationError, type ValidationProblem } from './base/errors/http-error.js';
export { StartupError, type StartupProblem } from './base/errors/startup-error.js';

export { Component, Inject, InjectAll, Service } from './beans/declarations/decorators.js';
export { Bean, Configuration } from './beans/declarations/configuration.js';
export { PostConstruct, PreDestroy } from './beans/declarations/lifecycle.js';
export { Profile } from './beans/declarations/profiles.js';
export { ConfigurationProperties, Value } from './beans/declarations/value-decorators.js';
export type {
  BeanFactory,
  BeanLookUp,
  ForeignDeclaration,
  ForeignInjection,
  ForeignProvider,
} from './beans/factories/bean-factory.js';
export type { BeanDefinition, BeanDependency, BeanScope } from './beans/definition.js';
export type { Token } from './beans/token.js';

export { Around, Aspect } from './beans/aspects/decorators.js';
export type { JoinPoint } from './beans/aspects/join-point.js';
export { createAnnotation, type Annotation } from './beans/declarations/create-annotation.js';
export { Scheduled } from './beans/scheduling/scheduled.js';

export { Offload } from './offload/offload.js';
export type { Executor, Invocation, RemoteCall, RemoteExecutor, RemoteReply } from './offload/executor.js';
export { wireFormat } from './offload/remote/wire-format.js';

export { RateLimit } from './features/rate-limit/rate-limit.js';
export type { RateLimitStore } from './features/rate-limit/store.js';

export { SecurityScheme } from './features/openapi/security-scheme.js';

export { HealthIndicator } from './features/health/health-indicator.js';

export { currentRequest } from './web/request/current-request.js';
export type { Extension, ExtensionContext, ExtensionRoute, ExtensionSetup } from './extension/extension.js';
export type { Answer, Filter } from './web/dispatch/filter.js';
export { EventStream, type ServerEvent } from './web/response/streams/event-stream.js';
export { FileResponse } from './web/response/files/file-response.js';
export { WebSocketChannel } from '@tymbal/http';
export { Upgrade } from './web/response/upgrade.js';
export { OnClose, OnMessage, OnOpen, WebSocketEndpoint } from './features/websocket/decorators.js';
export { PubSub, type PubSubRelay } from './features/pub-sub/pub-sub.js';
