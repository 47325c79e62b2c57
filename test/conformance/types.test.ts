import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { beforeAll, describe, expect, it } from 'vitest';
import * as media from 'playclock';
import * as protocol from 'playclock/protocol';

/** Every type of JMF 1.0, as `Name<Supertype`, with the public members that it adds. */
const MEDIA = {
  'CachingControl<Control':
    'LENGTH_UNKNOWN isDownloading getContentLength getContentProgress getProgressBarComponent',
  Clock:
    'RESET setTimeBase syncStart stop setStopTime getStopTime setMediaTime getMediaTime getMediaNanoseconds getSyncTime getTimeBase mapToTimeBase getRate setRate',
  Control: 'getControlComponent',
  'Controller<Clock':
    'LATENCY_UNKNOWN Unrealized Realizing Realized Prefetching Prefetched Started getState getTargetState realize prefetch deallocate close getStartLatency getControls getControl addControllerListener removeControllerListener getDuration',
  ControllerListener: 'controllerUpdate',
  Duration: 'DURATION_UNBOUNDED DURATION_UNKNOWN getDuration',
  GainChangeListener: 'gainChange',
  'GainControl<Control':
    'setMute getMute setDB getDB setLevel getLevel addGainChangeListener removeGainChangeListener',
  MediaEvent: 'getSource',
  MediaHandler: 'setSource',
  'MediaProxy<MediaHandler': 'getDataSource',
  'Player<Controller':
    'setSource getVisualComponent getGainControl getControlPanelComponent start addController removeController',
  TimeBase: 'getTime getNanoseconds',
  'CachingControlEvent<ControllerEvent': 'getCachingControl getContentProgress',
  'ConnectionErrorEvent<ControllerErrorEvent': '',
  'ControllerClosedEvent<ControllerEvent': 'getMessage',
  'ControllerErrorEvent<ControllerClosedEvent': '',
  'ControllerEvent<MediaEvent': 'getSourceController',
  'DataStarvedEvent<StopEvent': '',
  'DeallocateEvent<StopEvent': '',
  'DurationUpdateEvent<ControllerEvent': 'getDuration',
  'EndOfMediaEvent<StopEvent': '',
  'GainChangeEvent<MediaEvent': 'getSourceGainControl getDB getLevel getMute',
  'InternalErrorEvent<ControllerErrorEvent': '',
  Manager:
    'UNKNOWN_CONTENT_NAME createPlayer createDataSource getSystemTimeBase getDataSourceList getHandlerClassList',
  MediaLocator: 'getURL getProtocol getRemainder toString toExternalForm',
  'MediaTimeSetEvent<ControllerEvent': 'getMediaTime',
  PackageManager:
    'getProtocolPrefixList setProtocolPrefixList commitProtocolPrefixList getContentPrefixList setContentPrefixList commitContentPrefixList',
  'PrefetchCompleteEvent<TransitionEvent': '',
  'RateChangeEvent<ControllerEvent': 'getRate',
  'RealizeCompleteEvent<TransitionEvent': '',
  'ResourceUnavailableEvent<ControllerErrorEvent': '',
  'RestartingEvent<StopEvent': '',
  'StartEvent<TransitionEvent': 'getMediaTime getTimeBaseTime',
  'StopAtTimeEvent<StopEvent': '',
  'StopByRequestEvent<StopEvent': '',
  'StopEvent<TransitionEvent': 'getMediaTime',
  'StopTimeChangeEvent<ControllerEvent': 'getStopTime',
  Time: 'ONE_SECOND getNanoseconds getSeconds secondsToNanoseconds',
  'TransitionEvent<ControllerEvent': 'getPreviousState getCurrentState getTargetState',
  'ClockStoppedException<MediaException': '',
  'IncompatibleSourceException<MediaException': '',
  'IncompatibleTimeBaseException<MediaException': '',
  MediaException: 'code cause',
  'NoDataSourceException<MediaException': '',
  'NoPlayerException<MediaException': '',
  'ClockStartedError<MediaError': '',
  MediaError: 'code cause',
  'NotPrefetchedError<MediaError': '',
  'NotRealizedError<MediaError': '',
  'StopTimeSetError<MediaError': '',
};

const PROTOCOL = {
  Controls: 'getControls getControl',
  Positionable: 'RoundUp RoundDown RoundNearest setPosition isRandomAccess',
  'PullSourceStream<SourceStream': 'willReadBlock read',
  'PushSourceStream<SourceStream': 'read getMinimumTransferSize setTransferHandler',
  RateConfiguration: 'getRate getStreams',
  RateConfigureable: 'getRateConfigurations setRateConfiguration',
  Seekable: 'seek tell isRandomAccess',
  'SourceStream<Controls': 'LENGTH_UNKNOWN getContentDescriptor getContentLength endOfStream',
  SourceTransferHandler: 'transferData',
  ContentDescriptor: 'CONTENT_UNKNOWN getContentType mimeTypeToPackageName',
  'DataSource<Controls':
    'setLocator getLocator initCheck getContentType connect disconnect start stop getDuration',
  'PullDataSource<DataSource': 'getStreams',
  'PushDataSource<DataSource': 'getStreams',
  RateRange: 'setCurrentRate getCurrentRate getMinimumRate getMaximumRate isExact',
  'URLDataSource<PullDataSource': '',
};

const entry = (path: string): string =>
  fileURLToPath(new URL(`../../lib/${path}`, import.meta.url));
const PACKAGES = [
  { name: 'playclock', file: entry('index.ts'), types: MEDIA, values: media },
  {
    name: 'playclock/protocol',
    file: entry('protocol/index.ts'),
    types: PROTOCOL,
    values: protocol,
  },
];

let program: ts.Program;
beforeAll(() => {
  const options = { module: ts.ModuleKind.NodeNext, lib: ['lib.es2022.d.ts'], types: [] };
  program = ts.createProgram(
    PACKAGES.map(({ file }) => file),
    options,
  );
});

/** The names of an exported type's members, and of its constants. Interfaces exist only here. */
function membersOf(file: string, name: string): { instance: string[]; constants: string[] } {
  const checker = program.getTypeChecker();
  const exported = checker.getExportsOfModule(
    checker.getSymbolAtLocation(program.getSourceFile(file)!)!,
  );
  const found = exported.find((symbol) => symbol.name === name);
  if (!found) throw new Error(`${name} is not exported`);
  const symbol = found.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(found) : found;
  const names = (type: ts.Type): string[] => type.getProperties().map((member) => member.name);
  return {
    instance: names(checker.getDeclaredTypeOfSymbol(symbol)),
    constants: symbol.flags & ts.SymbolFlags.Value ? names(checker.getTypeOfSymbol(symbol)) : [],
  };
}

it('the lists name all 66 types', () => {
  expect(Object.keys({ ...MEDIA, ...PROTOCOL })).toHaveLength(66);
});

describe.each(PACKAGES)('$name', ({ file, types, values }) => {
  it.each(Object.entries(types))('exports %s with its members', (heading, own) => {
    const [name, supertype] = heading.split('<') as [string, string?];
    const { instance, constants } = membersOf(file, name);
    const inherited = supertype ? membersOf(file, supertype).instance : [];
    const expected = [...own.split(' ').filter(Boolean), ...inherited];
    expect([...instance, ...constants]).toEqual(expect.arrayContaining(expected));

    const [type, parent] = [name, supertype ?? ''].map((key): unknown => Reflect.get(values, key));
    if (typeof parent === 'function')
      expect((type as typeof Object).prototype).toBeInstanceOf(parent);
  });
});

it('the constants have their fixed values', () => {
  const { Unrealized, Realizing, Realized, Prefetching, Prefetched, Started } = media.Controller;
  expect([Unrealized, Realizing, Realized, Prefetching, Prefetched, Started]).toEqual([
    100, 200, 300, 400, 500, 600,
  ]);
  expect(protocol.Positionable).toEqual({ RoundUp: 1, RoundDown: 2, RoundNearest: 3 });
  expect(protocol.SourceStream.LENGTH_UNKNOWN).toBe(-1);
  expect(protocol.ContentDescriptor.CONTENT_UNKNOWN).toBe('UnknownContent');
  expect(media.CachingControl.LENGTH_UNKNOWN).toBe(Number.MAX_SAFE_INTEGER);
  expect(media.Time.ONE_SECOND).toBe(1_000_000_000n);
});

it('the types that the reference names without defining exist too', () => {
  expect(new media.MalformedURLException()).toBeInstanceOf(media.IOException);
  expect(new media.UninitializedError()).toBeInstanceOf(Error);
  expect(media.DataLostErrorEvent.prototype).toBeInstanceOf(media.ControllerErrorEvent);
});

it('every error class has its name, a code of its own and a cause', () => {
  const classes = Object.entries(media).filter(
    ([, value]) => typeof value === 'function' && value.prototype instanceof Error,
  ) as [string, typeof media.MediaError][];
  const cause = new Error('underneath');
  const codes = classes.map(([name, Kind]) => {
    const error = new Kind('why', { cause });
    expect([error.name, error.message, error.cause]).toEqual([name, 'why', cause]);
    expect(error.stack).toMatch(new RegExp(`^${name}: why`));
    return error.code;
  });
  expect(new Set(codes).size).toBe(classes.length);
  expect(classes.length).toBeGreaterThanOrEqual(14);
});
