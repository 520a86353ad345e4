export { createApp } from './app/create-app.js';
export type { Application } from './app/application.js';
export type { AppOptions } from './app/options.js';
export type { Limits } from './settings/limits.js';
export type { PoolOptions } from './settings/pool-options.js';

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
export { Bean, Configuration, type BeanOptions } from './beans/configuration.js';
export { PostConstruct, PreDestroy } from './beans/lifecycle.js';
export { Profile } from './beans/profiles.js';
export { ConfigurationProperties, Value } from './beans/value-decorators.js';
export type { ComponentOptions } from './beans/registry.js';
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
export type { Pointcut } from './beans/aspects/pointcut.js';
export { createAnnotation, type Annotation } from './metadata/create-annotation.js';
export { Scheduled, type Schedule } from './beans/scheduling/scheduled.js';

export { Offload } from './executors/offload.js';
export type { Executor, Invocation, RemoteCall, RemoteExecutor, RemoteReply } from './executors/executor.js';
export { wireFormat } from './remote/wire-format.js';

export type { AccessLogOptions } from './features/access-log.js';
export type { CorsOptions } from './features/cors.js';
export { RateLimit, type RateLimitOptions } from './features/rate-limit.js';
export type { RateLimitStore } from './features/rate-limit-store.js';

export type { OpenApiOptions } from './openapi/options.js';
export { SecurityScheme } from './openapi/security-scheme.js';

export type { HealthOptions } from './operations/health.js';
export { HealthIndicator } from './operations/health-indicator.js';
export type { MetricsOptions } from './operations/metrics-options.js';

export { currentRequest } from './context/current-request.js';
export type { Extension, ExtensionContext, ExtensionRoute, ExtensionSetup } from './extensions/extension.js';
export type { Answer, Filter } from './dispatch/filter.js';
export { EventStream, type EventStreamOptions, type ServerEvent } from './streams/event-stream.js';
export type { ConfigOptions } from './config/load-config.js';
export { FileResponse, type FileOptions } from './files/file-response.js';
export type { StaticOptions } from './features/static-files-options.js';
export type { CompressionOptions } from './features/compression.js';
export { WebSocketChannel } from '@tymbal/http';
export { Upgrade, type UpgradeOptions } from './extensions/upgrade.js';
export {
  OnClose,
  OnMessage,
  OnOpen,
  WebSocketEndpoint,
  type WebSocketEndpointOptions,
} from './websocket/decorators.js';
export type { Middleware } from './transport/node-middleware.js';
export { PubSub, type PubSubRelay } from './pub-sub/pub-sub.js';
