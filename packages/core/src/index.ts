export { createApp } from './app/create-app.js';
export type { Application } from './app/application.js';
export type { AppOptions } from './app/options.js';
export type { Limits } from './settings/limits.js';

export {
  DeleteMapping,
  GetMapping,
  PatchMapping,
  PostMapping,
  PutMapping,
  RequestMapping,
  RestController,
  type MappingOptions,
} from './web/decorators.js';
export type { WebDefinition } from './web/web-definition.js';
export type { CookieOptions, RequestContext } from './context/request-context.js';
export { ResponseEntity } from './response/response-entity.js';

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
} from './binding/decorators.js';
export type { ParameterDefinition } from './binding/parameter-definition.js';
export { SignedCookie } from './binding/signed-cookie.js';
export { Params } from './binding/params.js';
export { UploadedFile } from './uploads/uploaded-file.js';

export { Interceptor, UseInterceptors, type HandlerInterceptor } from './interceptors/interceptor.js';
export { ControllerAdvice, ExceptionHandler } from './advice/decorators.js';
export { HttpError, ValidationError, type ValidationProblem } from './errors/http-error.js';
export { StartupError, type StartupProblem } from './errors/startup-error.js';

export { Component, Inject, InjectAll, Service } from './beans/decorators.js';
export { Bean, Configuration } from './beans/configuration.js';
export { PostConstruct, PreDestroy } from './beans/lifecycle.js';
export { Profile } from './beans/profiles.js';
export { ConfigurationProperties, Value } from './beans/value-decorators.js';
export type {
  BeanFactory,
  BeanLookUp,
  ForeignDeclaration,
  ForeignInjection,
  ForeignProvider,
} from './beans/bean-factory.js';
export type { BeanDefinition, BeanDependency, BeanScope } from './beans/definition.js';
export type { Token } from './beans/token.js';

export { Around, Aspect } from './beans/aspects/decorators.js';
export type { JoinPoint } from './beans/aspects/join-point.js';
export { createAnnotation, type Annotation } from './metadata/create-annotation.js';
export { Scheduled } from './beans/scheduling/scheduled.js';

export { Offload } from './executors/offload.js';
export type { Executor, Invocation, RemoteCall, RemoteExecutor, RemoteReply } from './executors/executor.js';
export { wireFormat } from './remote/wire-format.js';

export { RateLimit } from './features/rate-limit.js';
export type { RateLimitStore } from './features/rate-limit-store.js';

export { SecurityScheme } from './openapi/security-scheme.js';

export { HealthIndicator } from './operations/health-indicator.js';

export { currentRequest } from './context/current-request.js';
export type { Extension, ExtensionContext, ExtensionRoute, ExtensionSetup } from './extensions/extension.js';
export type { Answer, Filter } from './dispatch/filter.js';
export { EventStream, type ServerEvent } from './streams/event-stream.js';
export { FileResponse } from './files/file-response.js';
export { WebSocketChannel } from '@tymbal/http';
export { Upgrade } from './extensions/upgrade.js';
export { OnClose, OnMessage, OnOpen, WebSocketEndpoint } from './websocket/decorators.js';
export { PubSub, type PubSubRelay } from './pub-sub/pub-sub.js';
