---@meta blimp
-- Made from reference.md by `make definitions`.

---@class blimp
---@field rate number
---@field version string
blimp = {}

---@class Response
---@field frequency number[] # Hz
---@field re number[] # the real part
---@field im number[] # the imaginary part
---@field db number[] # the magnitude
---@field phase number[] # degrees, from -180 to 180

---@class Direction
---@field azimuth? number # degrees (default: 0)
---@field elevation? number # degrees, from -90 to 90 (default: 0)

---@class Source
---@field azimuth? number|Processor # degrees (default: 0)
---@field elevation? number|Processor # degrees, from -90 to 90 (default: 0)
---@field distance? number|Processor # metres from the centre; `math.huge` is a plane wave again (default: a plane wave)

---@class Parameter
---@field name string # its place in a table for `set`: `"db"`, `"rows[2][1]"`, `"source.azimuth"`
---@field value number # under a signal, that at time zero; a plane wave's distance is 0
---@field unit string # `"Hz"`, `"s"`, `"samples"`, `"dB"`, `"degrees"`, `"m"` or `""`
---@field min number # of a number, or what the signal is clamped to
---@field max number # likewise
---@field signal boolean # whether it follows one

---@class BufferOptions
---@field frames? integer
---@field channels? integer # with `frames` (default: 1)
---@field data? number[]|number[][] # one list of samples, or a list for each channel
---@field rate? number # (default: `blimp.rate`)

---Samples in memory, as doubles. Give `frames` for silence, or `data`.
---These methods edit a response. Each gives a new buffer, and refuses one that is empty or holds NaN.
---See [methods.md](methods.md#editing-responses).
---@param options? BufferOptions
---@return Buffer
function blimp.buffer(options) end

---The channels of several buffers of one rate, side by side. The shorter ones end in silence.
---@param buffers Buffer[]
---@return Buffer
function blimp.join(buffers) end

---@class FromSpectrumOptions
---@field bins table # from 0 Hz to half the rate, each a number or `{re, im}`; or what `spectrum()` gave
---@field frames? integer # one more, for an odd length (default: twice the bins, less 2)
---@field rate? number # (default: `blimp.rate`)

---The inverse of `Buffer:spectrum()`: one channel, from the bins of its DFT.
---@param options FromSpectrumOptions
---@return Buffer
function blimp.from_spectrum(options) end

---@class ReadOptions
---@field format? "float"|"double"|"pcm16"|"pcm24"|"pcm32" # little-endian; needs `rate`
---@field rate? number
---@field channels? integer # (default: 1)
---@field fuma? boolean # converts Furse-Malham ambisonics, as in an `.amb` file, to AmbiX (default: false)

---Reads a [sound file](sound_files.md#formats); `-` is standard input. A file that was cut short, or
---holds NaN, is an error. The first three options describe a file with no header.
---@param path string
---@param options? ReadOptions
---@return Buffer
function blimp.read(path, options) end

---@class WriteOptions
---@field format? "float"|"double"|"pcm16"|"pcm24"|"pcm32" # (default: "float"; "pcm24" in FLAC)
---@field latency? integer # samples that a response holds, to record in the file's comment for `blimp.convolver`; not on standard output
---@field output_is? string # [what its channels are](channels.md#saying-what-they-are) (default: what the buffer came with)

---Writes a sound file, and returns the number of samples clipped. The container follows the
---[extension](sound_files.md#formats). `-` is a WAV on
---standard output.
---@param path string
---@param buffer Buffer
---@param options? WriteOptions
---@return integer
function blimp.write(path, buffer, options) end

---@class WriteSofaOptions
---@field step? number # degrees between directions, 1 to 90 (default: 5; 10 past two microphones)

---Writes a room or a scene, or a sphere over a grid of source directions, as [SOFA](rooms.md#sofa).
---@param path string
---@param processor Processor
---@param options? WriteSofaOptions
function blimp.write_sofa(path, processor, options) end

---Makes a folder, and those above it.
---@param path string
function blimp.mkdir(path) end

---One after another. An empty chain passes sound unchanged.
---@param parts Processor[]
---@return Processor
function blimp.chain(parts) end

---All take the same input, and their outputs are summed with latencies aligned.
---@param parts Processor[]
---@return Processor
function blimp.parallel(parts) end

---Side by side: each takes the next inputs and gives the next outputs, with latencies aligned.
---@param parts Processor[]
---@return Processor
function blimp.stack(parts) end

---@class GainOptions
---@field gain? number|Processor # *set* (default: 1)
---@field db? number|Processor # in place of `gain`; *set*
---@field rate? number # (default: `blimp.rate`)

---@param options? GainOptions
---@return Processor
function blimp.gain(options) end

---@class DelayOptions
---@field seconds? number|Processor # *set*
---@field samples? number|Processor # in place of `seconds`; *set*
---@field min_seconds? number # reserves latency for fractions down to this (default: the least that it is built with)
---@field max_seconds? number # the line's length; a signal is clamped to it (default: 1, or the signal's highest)
---@field rate? number # (default: `blimp.rate`)

---A whole number of samples is exact; a fraction is band-limited. It
---[glides](motion.md#delays) under a signal.
---@param options? DelayOptions
---@return Processor
function blimp.delay(options) end

---@class MatrixOptions
---@field rows table[] # for each output, a gain or a signal for each input; *set*
---@field rate? number # (default: `blimp.rate`)

---@param options MatrixOptions
---@return Processor
function blimp.matrix(options) end

---@class ShaperOptions
---@field curve? string|number[][] # that; `"clip"`, at 1 and -1; `"fold"`, which turns back there; or up to 65,536 points `{x, y}`, joined straight and flat beyond. A lopsided one makes DC, so put a high-pass after it (default: "tanh")
---@field db? number|Processor # the gain before the curve; *set* (default: 0)
---@field gain? number|Processor # or as a factor; *set* (default: 1)
---@field rate? number # (default: `blimp.rate`)

---A clipper or other waveshaper, with its [aliases kept down](methods.md#a-clipper-without-aliases). Its latency is
---57 samples from 48 kHz up, and 97 below. The output is band-limited, so it can pass the curve's own bounds, by
---1.5 dB for a tone and 4 dB for noise; put `blimp.limiter` after it where a ceiling matters. `info` of anything that holds a shaper has
---`nonlinear`, and its `response`, `impulse` and `peak_gain` are [those for faint sounds](writing.md#a-clipper-before-a-cabinet).
---@param options? ShaperOptions
---@return Processor
function blimp.shaper(options) end

---@class MeaningOptions
---@field gives? string # "ambix", "fuma", "discrete", a layout such as "5.1", or a list such as "FL,FR,LFE"
---@field takes? "ambix" # what follows needs AmbiX, so Furse-Malham is converted for it
---@field rate? number # (default: `blimp.rate`)

---Passes sound unchanged, and says [what its channels are](channels.md#saying-what-they-are) at that place in a chain. It has a
---channel for each speaker that it names, or else is cloned to fit. Give one of the first two options.
---@param options? MeaningOptions
---@return Processor
function blimp.meaning(options) end

---@class MorphOptions
---@field parts Processor[] # at one rate
---@field position? number|Processor # 1 is the first part, and 1.5 is half of the first and half of the second; *set* (default: 1)

---Crossfades along a row of processors. All of them hear the input all the time, with their latencies aligned, and a
---part with one input and one output is cloned to fit the others. Between two `blimp.sparse` convolvers, it moves the weights.
---@param options MorphOptions
---@return Processor
function blimp.morph(options) end

---@class FeedbackOptions
---@field seconds? number|number[] # up to 64 delays, each at least one sample longer than the latency of `through`
---@field samples? number|number[] # in place of `seconds`; they may be fractions
---@field rows? string|number|number[][] # or `"hadamard"`, for 2, 4, 8 ... delays; for each delay, a gain from each output; or one gain from each to itself (default: `"householder"`; 1 for one delay)
---@field through? Processor # of one line, which is cloned, or of them all. Its latency is taken out of the delays (default: none)
---@field t60? number|number[][] # seconds to fall by 60 dB, or `{{hz, seconds}, ...}`. Any loss in `rows` or `through` shortens it (default: none)
---@field rate? number # (default: `blimp.rate`)

---Delays in a [loop](methods.md#feedback-loops), with an input and an output for each: y = delay(x + rows through(y)). One
---delay is a comb filter, and several are a reverb. A loop that would grow, or never die away, is refused. `info` gives the
---delays in `samples`; `loop_gain`, the most that one trip gains, in dB, and its `loop_frequency`; and `t60_error`, the
---largest share by which `t60` is missed. It warns if that is over 0.05.
---@param options? FeedbackOptions
---@return Processor
function blimp.feedback(options) end

---@class LimiterOptions
---@field db? number|Processor # the ceiling, -120 to 120; *set* (default: -1)
---@field channels? integer # that share one gain. Give 2 for stereo, or each side is limited by itself (default: 1)
---@field lookahead? number # seconds, to 0.05; its latency (default: 0.005)
---@field release? number # the time constant, in seconds; 0.001 to 10 (default: 0.1)
---@field rate? number # (default: `blimp.rate`)

---A look-ahead limiter: no sample passes its ceiling, and a sound below that is only delayed. The gain
---falls smoothly before a peak, holds for 25 ms, and comes back. Peaks between samples can be higher, so
---leave a decibel for a converter. Its `response` is that of a quiet sound.
---@param options? LimiterOptions
---@return Processor
function blimp.limiter(options) end

---@class RenderOptions
---@field chain Processor
---@field input? string|Buffer # at the chain's rate (default: none, for a generator)
---@field seconds? number # to generate, or the most to read (default: all the input)
---@field output? string # a path, as for `blimp.write`
---@field input_is? string # [what its channels are](channels.md#saying-what-they-are) (default: what the input says)
---@field output_is? string # likewise, of the result (default: what the chain makes of that)
---@field format? "float"|"double"|"pcm16"|"pcm24"|"pcm32" # (default: as for `blimp.write`)
---@field dither? boolean # triangular, for a `format` of whole numbers (default: false)
---@field tags? boolean # copies the input's [tags, pictures and markers](tags.md) (default: true)
---@field block? integer # runs as a live stream with this block would (default: the fastest)
---@field align? boolean # drops the latency (default: true)
---@field tail? boolean # goes on until the chain has rung out (default: true)
---@field control? fun(seconds: number) # called before each block, to `set` things

---Runs a chain from rest. Without `output` it returns a buffer. With one, it streams in constant
---memory and returns `frames`, `channels`, `seconds` and `clipped`; `cut`, the level at which `tail = false`
---cut the sound off; and `early`, the share of the energy that `align` dropped, if the input dies away as a
---response does. A configuration may render only to a buffer.
---@param options RenderOptions
---@return Buffer|table
function blimp.render(options) end

---@class AnalogOptions
---@field num? number[] # descending powers of s
---@field den? number[] # descending powers of s
---@field zeros? table # complex numbers, conjugates listed too (default: none)
---@field poles? table # complex numbers, conjugates listed too (default: none)
---@field gain? number # (default: 1)
---@field terms? table[] # each `{residue =, pole =, power = 1}`, for residue / (s - pole)^power; `power` up to 24
---@field direct? number # (default: 0)
---@field type? "lowpass"|"highpass"|"bandpass"|"notch"|"allpass"|"peak"|"lowshelf"|"highshelf"|"butterworth"|"bessel"|"linkwitz_riley"|"a_weighting"|"c_weighting"|"riaa" # the first eight are the Audio EQ Cookbook's prototypes
---@field frequency? number # required by all but the last three types
---@field q? number # of the first eight types; 0.001 to 1e6 (default: 0.7071)
---@field db? number # of a peak or shelf; -120 to 120 (default: 0)
---@field order? integer # of Butterworth, Bessel and Linkwitz-Riley; up to 24 (default: 2; 4 for Linkwitz-Riley)
---@field highpass? boolean # of those three. At orders 2, 6, 10... invert one Linkwitz-Riley band, for a flat sum (default: false)

---A stable, proper continuous-time system of up to 64 poles, in one of four forms: `num` and `den`;
---`zeros`, `poles` and `gain`; `terms` and `direct`; or a `type`.
---@param options? AnalogOptions
---@return Analog
function blimp.analog(options) end

---@class FilterOptions
---@field system Analog # *set*
---@field frequency? number|Processor # a signal stays from 1/48000 to half of the rate; *set* (default: the system's)
---@field q? number|Processor # *set* (default: the system's)
---@field db? number|Processor # *set* (default: the system's)
---@field scale? number|Processor # gives H(s / scale), so 2 moves the system an octave up; 1e-6 to 1e6. It stays when `system` is set; *set* (default: 1)
---@field method? "fitted"|"lagrange"|"sinc"|"analytic"|"least_squares"|"impulse"|"frequency_sampling"|"bilinear"|"matched" # (default: "fitted"; "lagrange" with `taps` or `discontinuities`)
---@field taps? integer # Lagrange: odd, to 31. Sinc: even, to 128. Analytic and least squares: odd, to 255 (default: 15; 48 for fitted and sinc; 65536 for frequency sampling)
---@field discontinuities? integer # K, the highest derivative that Lagrange treats; at most `taps` (default: 10, or `taps` - 1 if less)
---@field prewarp? number # Hz at which the bilinear transform is exact (default: none)
---@field check? boolean # warns of a [poor design](methods.md#poor-designs), and refuses one that has broken down (default: true)
---@field rate? number # (default: `blimp.rate`)

---A discrete-time filter for an analog system. [methods.md](methods.md) says which method to choose.
---A system that was made by `type` can be tuned, in place of its own values. Any system can be tuned by `scale`.
---@param options FilterOptions
---@return Processor
function blimp.filter(options) end

---@class SosOptions
---@field sections number[][] # up to 384, each `{b0, b1, b2, a0, a1, a2}` and stable
---@field rate? number # (default: `blimp.rate`)

---Second-order sections in series, as SciPy's `sosfilt` takes them. They are for one rate. If their order
---would let rounding errors grow, as a comb's poles in order of frequency do, they run in a better one.
---@param options SosOptions
---@return Processor
function blimp.sos(options) end

---@class CrossoverOptions
---@field frequencies number[] # 1 to 7, rising and below half the rate; the two bands that meet at each are 6 dB down
---@field order? integer # even, up to 24; each gives 6 dB an octave (default: 4)
---@field phase? "minimum"|"linear" # minimum phase has no latency, and sums to an all-pass. Linear phase sums to the input (default: "minimum")
---@field rate? number # (default: `blimp.rate`)

---A Linkwitz-Riley [crossover](methods.md#crossovers) with one input, and an output for each band, lowest
---first. The bands are in phase at every order, and their sum is flat.
---@param options CrossoverOptions
---@return Processor
function blimp.crossover(options) end

---@class BlepOptions
---@field order? integer # odd, to 31 (default: 5)

---Band-limited steps from a Lagrange kernel. `x` is in samples. `k` is the order of the discontinuity:
---0, the default, is a jump and 1 a corner; it may not exceed `order`.
---@param options? BlepOptions
---@return Blep
function blimp.blep(options) end

---@class OscillatorOptions
---@field frequency number|Processor # *set*
---@field shape? "saw"|"sine"|"square"|"pulse"|"triangle" # (default: "saw")
---@field width? number|Processor # of a pulse, 0 to 1; *set* (default: 0.5)
---@field sync? number|Processor # Hz of a master that restarts it; *set* (default: none)
---@field phase? number|Processor # degrees added to the wave's, and at which `sync` restarts it; *set* (default: 0)
---@field gain? number|Processor # *set* (default: 1)
---@field db? number|Processor # in place of `gain`; *set*
---@field offset? number|Processor # added after the gain; *set* (default: 0)
---@field kernel? "sinc"|"lagrange" # (default: "sinc")
---@field order? integer # of the Lagrange kernel; odd, to 31 (default: 5)
---@field rate? number # (default: `blimp.rate`)

---A wave from -1 to 1. Jumps are band-limited, so a saw, square or pulse overshoots that; as a signal
---with exact corners, use an envelope that loops.
---@param options OscillatorOptions
---@return Processor
function blimp.oscillator(options) end

---@class EnvelopeOptions
---@field points number[][] # each `{seconds, value}`, in order of time; two at one time are a step
---@field shape? "linear"|"exponential"|"smooth" # exponential values share one sign; smooth has no corner or overshoot, and starts and ends at rest (default: "linear")
---@field loop? boolean # starts again from 0 s at the last point (default: false)
---@field rate? number # (default: `blimp.rate`)

---A generator that goes through points, for use as a signal. It holds its first value before them and
---its last after them.
---@param options EnvelopeOptions
---@return Processor
function blimp.envelope(options) end

---@class NoiseOptions
---@field seed? integer # (default: 1)
---@field channels? integer # each independent (default: 1)
---@field gain? number # the peak (default: 1)
---@field db? number # in place of `gain`
---@field rate? number # (default: `blimp.rate`)

---White noise, the same for the same seed.
---@param options? NoiseOptions
---@return Processor
function blimp.noise(options) end

---@class SweepOptions
---@field from? number # Hz (default: 20)
---@field to? number # Hz (default: 20000, or 20/48 of the rate if less)
---@field seconds? number # (default: 1)
---@field gain? number # (default: 1)
---@field db? number # in place of `gain`
---@field rate? number # (default: `blimp.rate`)

---An exponential sine sweep.
---@param options? SweepOptions
---@return Processor
function blimp.sweep(options) end

---@class RadialOptions
---@field order integer # n, to 200
---@field radius number # metres
---@field distance? number # of a point source (default: a plane wave)
---@field method? "exact"|"blep"|"sampled" # (default: "exact")
---@field kernel? "lagrange"|"sinc" # (default: "lagrange")
---@field lagrange? integer # the kernel's order; odd, to 31 (default: 5)
---@field check? boolean # as for `blimp.filter` (default: true)
---@field c? number # metres a second (default: 343)
---@field rate? number # (default: `blimp.rate`)

---One radial function of a free field, as an FIR. A plane wave's spectrum is i^-n j_n(ωr/c).
---@param options RadialOptions
---@return Processor
function blimp.radial(options) end

---@class ExpansionOptions: RadialOptions
---@field angle? number # degrees between the point and the source (default: 0)

---The free field at one point, as the sum of the radial functions up to `order`. It also takes the
---options of `blimp.radial`.
---@param options ExpansionOptions
---@return Processor
function blimp.expansion(options) end

---@class SphereModeOptions
---@field order integer # to 1000; to 50 for the methods that need poles
---@field radius number # metres, to 100
---@field distance? number # of a point source (default: a plane wave)
---@field method? string # as for `blimp.filter` (default: "sinc")
---@field taps? integer # as for `blimp.filter` (default: the method's)
---@field discontinuities? integer # as for `blimp.filter` (default: 10)
---@field check? boolean # as for `blimp.filter` (default: true)
---@field c? number # metres a second (default: 343)
---@field rate? number # (default: `blimp.rate`)

---One mode, A_n(s), of a rigid sphere.
---@param options SphereModeOptions
---@return Processor
function blimp.sphere_mode(options) end

---@class SphereOptions
---@field mics? Direction[]|string # a list, a [file](rooms.md#arrays), or `"em32"`, `"em64"`, `"zm1"` or `"head"` (default: one, ahead)
---@field radius? number # metres, to 100 (default: that of `mics`)
---@field source? Source # *set* (default: a plane wave from ahead)
---@field sources? Source[] # in place of `source`; *set*, with `{}` for one that stays
---@field min_distance? number # reserves latency for a source that moves this near; a signal is clamped to it (default: a signal's lowest)
---@field max_distance? number # sizes the delay lines; a signal is clamped to it (default: a signal's highest)
---@field order? integer # to 1000; to 50 for the methods that need poles (default: enough for -100 dB)
---@field surface? "rigid"|"open" # an open sphere needs `sinc` (default: "rigid")
---@field propagation? boolean # delays by (distance - radius) / c (default: true)
---@field method? string # as for `blimp.filter` (default: "sinc")
---@field taps? integer # as for `blimp.filter` (default: the method's)
---@field discontinuities? integer # as for `blimp.filter` (default: 10)
---@field check? boolean # as for `blimp.filter` (default: true)
---@field c? number # metres a second (default: 343)
---@field rate? number # (default: `blimp.rate`)

---Microphones on a sphere: an input for each source, and an output for each microphone. In the free field
---a point source gives 1 / (4π distance), and a plane wave 1. Time zero is when a point source emits, or
---when a plane wave touches the sphere: it reaches the centre radius / c later. With the method `sinc` a
---source can [move](motion.md#moving-sources), with its Doppler shift. `info` gives `order` and `radius`.
---@param options? SphereOptions
---@return Processor
function blimp.sphere(options) end

---@class RoomOptions
---@field size number[] # x, y and z, in metres
---@field source number[] # from the corner
---@field position number[] # of the array's centre
---@field reflection? number|number[] # of pressure, -1 to 1: one for all walls, or x0, x1, y0, y1, z0, z1
---@field t60? number # seconds, by Sabine's formula; 0 is anechoic
---@field bands? table[] # up to 12, each with `frequency` and its `reflection` or `t60`
---@field mics? Direction[]|string # as for `blimp.sphere` (default: one omnidirectional point; with `radius`, ahead on that sphere)
---@field radius? number # metres (default: that of `mics`)
---@field surface? "rigid"|"open" # (default: "rigid")
---@field order? integer # of the sphere (default: enough for -100 dB)
---@field ambisonics? integer # ideal AmbiX of this order, to 15, in place of `mics`
---@field rotation? {yaw?: number, pitch?: number, roll?: number} # of the array, in degrees (default: none)
---@field directivity? "omni"|"subcardioid"|"cardioid"|"hypercardioid"|"figure_of_eight" # of the source (default: "omni")
---@field direction? Direction # that the source faces (default: +x)
---@field seconds? number # the response's length (default: until `bounces` end, or Sabine's time)
---@field bounces? integer # the most reflections of one path (default: no limit)
---@field highpass? number # Hz of a second-order Butterworth (default: none)
---@field c? number # metres a second (default: 343)
---@field rate? number # (default: `blimp.rate`)

---A shoebox room, by image sources: see [rooms.md](rooms.md). Give one of `reflection`, `t60` and
---`bands`. `info` gives `images`, `seconds`, `reflection` and the `t60` measured on the result
---above 20 Hz, which is absent if the response ends less than 30 dB down.
---@param options RoomOptions
---@return Processor
function blimp.room(options) end

---@class SceneOptions
---@field sources table[] # *set*: each one's `position` and `direction`, with `{}` for one that stays
---@field receivers table[] # *set*: likewise, and `rotation`
---@field size? number[] # x, y and z, in metres (default: the free field)
---@field t60? number|table # seconds, or `{{hz, seconds}, ...}`; 0 is anechoic
---@field walls? string|table # in place of `t60`: a [material](scenes.md#walls), or six
---@field air? boolean|{temperature?: number, humidity?: number} # its absorption, or false. It does not change `c` (default: 20 °C and 50%)
---@field bounces? integer # of the images that are exact, to 12 (default: 3)
---@field seed? integer # of the diffuse part (default: 1)
---@field seconds? number # the response's length, to 60 (default: until every band is 60 dB down)
---@field highpass? number # Hz of a second-order Butterworth; 0 is none (default: 20)
---@field c? number # metres a second (default: 343)
---@field rate? number # (default: `blimp.rate`)

---A room that decays as a real one does: see [scenes.md](scenes.md). A source is `{position =,
---directivity =, direction =}`. A receiver has those, or in place of a `directivity` it has `mics` (with
---`radius` and `surface`), `ambisonics` or `hrtf`, which only its `rotation` turns. All are as for
---`blimp.room`, but `hrtf`, which is as for `blimp.binaural`.
---`info` gives `seconds`, `size`, the positions of the `sources` and of the `microphones`, and two lists.
---Each of `images` has its `source`, `receiver`, `bounces`, `delay` (seconds), `position`, and `azimuth` and
---`elevation` as the receiver is turned. Each of `bands` is an octave's `frequency`, mean `absorption` and
---`scattering`, and `t60`: the T30 to expect from the first source at the first receiver, if that can be told.
---@param options SceneOptions
---@return Processor
function blimp.scene(options) end

---@class AmbisonicsOptions
---@field mics Direction[]|string # as for `blimp.sphere`
---@field radius? number # metres (default: that of `mics`)
---@field surface? "rigid"|"open" # (default: "rigid")
---@field order? integer # to 15 (default: the highest that the array resolves)
---@field max_boost? number # dB, of the radial equalisers; to 120 (default: 40)
---@field taps? integer # of those, 32 to 65536; the latency is half as many (default: 2048)
---@field diffuse? boolean # keeps a diffuse field flat in each channel above the array's aliasing frequency (5.2 kHz for em32), where it would rise by 10 dB (default: true)
---@field c? number # metres a second (default: 343)
---@field rate? number # (default: `blimp.rate`)

---Encodes an array's signals as AmbiX: ACN order and SN3D normalisation. `info` gives the `order`. It
---warns of an open sphere's notches, and of equalisers under 20 ms, which lose the bass.
---@param options AmbisonicsOptions
---@return Processor
function blimp.ambisonics(options) end

---@class BinauralOptions
---@field hrtf? string # that, `"head"`, a SOFA file, or a HeSuVi WAV (default: "kemar")
---@field sources? table[] # up to 512, each with `azimuth` and `elevation`, or `lfe = true`; *set*, with `{}` for one that stays
---@field speakers? string # a [layout](headphones.md#what-the-input-is), as `"5.1"`; they can be set as `sources`
---@field ambisonics? integer # the order of an AmbiX input, 1 to 7
---@field rotation? {yaw?: number, pitch?: number, roll?: number} # of the head, in degrees: to the left, nose up, left ear up; *set* (default: none)
---@field lfe_db? number # the gain of an LFE (default: 0)
---@field rate? number # (default: `blimp.rate`)

---Sound at the left and right ear: see [headphones.md](headphones.md). Give one of `sources`, `speakers`
---and `ambisonics`.
---@param options? BinauralOptions
---@return Processor
function blimp.binaural(options) end

---@class RotateOptions
---@field order integer # to 15
---@field yaw? number|Processor # degrees by which what is ahead goes to the left; *set* (default: 0)
---@field pitch? number|Processor # by which it goes up; *set* (default: 0)
---@field roll? number|Processor # by which what is on the left goes up; *set* (default: 0)
---@field inverse? boolean # undoes that turn, as a head that makes it would hear (default: false)
---@field rate? number # (default: `blimp.rate`)

---Turns an AmbiX sound field, exactly and at every sample: by `roll`, then `pitch`, then `yaw`.
---@param options RotateOptions
---@return Processor
function blimp.rotate(options) end

---@class ConvolverOptions
---@field ir string|Buffer # a sound file, a SOFA file or a buffer; *set*, to any length with as many channels
---@field layout? string|table # see [configurations.md](configurations.md#impulse-responses) (default: `"channels"`; four channels must say)
---@field precision? "single"|"double" # of the transforms (default: "single")
---@field direction? Source # takes a SOFA file's nearest measurement; *set*, with `ir` (default: ahead)
---@field measurement? integer # or takes one by its number; *set*, with `ir`
---@field latency? integer|string # that the response holds, in its own samples, so that other paths wait for it; `"peak"` takes its largest sample, and `"file"` what `blimp export` recorded. *set*, with `ir`; otherwise a new `ir` is read in the same way (default: 0)
---@field wet? number # the share of the convolved sound; the rest is the input, delayed by the latency. *set*, with `ir` (default: 1)
---@field max_seconds? number # of input to keep, for a longer `ir` that is set (default: 1)
---@field rate? number # (default: `blimp.rate`)

---Convolution with no latency, at any block size. A response at another rate is resampled at the same
---gain; any ringing which that puts before its start is reported as latency. For a SOFA file, `info`
---gives the `measurement` chosen and its `azimuth`, `elevation` and `distance`.
---@param options ConvolverOptions
---@return Processor
function blimp.convolver(options) end

---@class InvertOptions
---@field ir string|Buffer|Processor # responses, as for `blimp.convolver`; any linear processor; or an HRTF, as for `blimp.binaural`
---@field layout? string|table # of the responses (default: `"channels"`; four channels must say)
---@field directions? Direction[] # of the loudspeakers, for an HRTF (default: 30 degrees to the left and right)
---@field max_boost? number|number[][] # the inverse's greatest gain in dB, or `{{hz, db}, ...}`. What is much weaker than that can restore is left out (default: 20)
---@field from? number # Hz; an octave below it, each channel passes as it is, or is silent if the matrix is not square (default: none)
---@field to? number # likewise half an octave above it (default: none)
---@field taps? integer # (default: twice the response, and at least 80 ms)
---@field rate? number # a processor has its own (default: `blimp.rate`)

---What to put before a response, so that the two pass each channel unchanged: crosstalk cancellation, or the exact
---inverse of one loudspeaker. It has an input for each of the response's outputs. Its latency is half its `taps` and the
---response's own delay. `info` gives `taps`, and `bands`: for each third of an octave from `from` to `to`, its
---`frequency`, the `separation` of an input's own output from the others, and its own output's `error`, in dB. The
---`separation` and `error` beside `bands` are the worst of those. It warns if most bands err by more than -20 dB.
---@param options InvertOptions
---@return Processor
function blimp.invert(options) end

---@class InterpolatorOptions
---@field shape? "hann"|"kaiser"|"cubic"|"tukey" # a windowed sinc; a spline; or what makes frequency taps tones under a Tukey window (default: "hann")
---@field taper? number # the share of a Tukey burst in its two ramps, 0.01 to 1 (default: 0.5)
---@field width? integer # in taps, 2 to 256 (default: 8; for Tukey, what its ramps need)
---@field beta? number # of the Kaiser window (default: `width`, at most 14)

---The shape of a sparse convolver's taps.
---@param options? InterpolatorOptions
---@return Interpolator
function blimp.interpolator(options) end

---@class SparseOptions
---@field domain "time"|"frequency"
---@field weights table # up to 65536; *set*
---@field spacing? "linear"|"log" # (default: follows `step` or `per_decade`)
---@field first? number # seconds or Hz of the first tap (default: 0; required for log spacing)
---@field step? number # seconds or Hz between linear taps
---@field per_decade? number # logarithmic taps, 0.5 to 1000
---@field interpolator? Interpolator|table # (default: Hann, width 8)
---@field edges? "zero"|"hold" # beyond the first and last taps (default: "zero")
---@field align? "center"|"start"|"zero" # of frequency taps' [bursts](methods.md#sparse-convolvers) (default: "center")
---@field equal_energy? boolean # scales logarithmic tap n by √(first / its place), so that equal weights give taps of equal energy (default: false)
---@field delay? number # seconds by which all of it comes later (default: 0)
---@field engine? "fft"|"direct"|"multirate" # see [methods.md](methods.md#sparse-convolvers) (default: "fft")
---@field rate? number # (default: `blimp.rate`)

---Keele's interpolating convolvers. A weight is the response at its tap: a sample of the impulse
---response, or a complex gain. `info` gives the places of the `taps`.
---@param options SparseOptions
---@return Processor
function blimp.sparse(options) end

---@class FitOptions
---@field ir string|Buffer
---@field domain? "time"|"frequency" # (default: required with `step` or `per_decade`; else "time")
---@field error? number # dB wanted, -140 to 0; it warns if the finest spacing misses that
---@field residual? number # likewise
---@field channel? integer # required if `ir` has several
---@field spacing? "linear"|"log" # (default: follows `step` or `per_decade`; else "log")
---@field first? number # (default: 0; for log spacing, a quarter of a sample or 20 Hz)
---@field last? number # (default: the response's end, or 20/48 of the rate)
---@field step? number # as for `blimp.sparse`
---@field per_decade? number # as for `blimp.sparse`
---@field interpolator? Interpolator|table # (default: Hann, width 8)
---@field edges? "zero"|"hold" # (default: "zero")
---@field delay? number # seconds into `ir` at which time zero lies. One that you give is removed; one that is found stays, as the result's `delay` (default: the onset, where that helps)
---@field refine? boolean # improves the weights by least squares (default: true)

---Options for `blimp.sparse` that describe a measured response: see [what it suits](methods.md#fitting).
---Give the spacing, or the `error` or `residual` to choose it for.
---The result also has `error` (the worst, in dB of the peak), `residual` (dB of the energy), `onset`
---(seconds), `saving` (samples for each number kept), `truncation` (the residual of simply keeping as
---many samples), and `:write(path)`, which saves it as a configuration. In frequency, `error` and
---`residual` count from the first tap to the last. The result's `rate` is the response's; the saved
---file keeps its gain at any other.
---@param options FitOptions
---@return table
function blimp.fit(options) end

---@class EqOptions
---@field file? string # a [preset or a table](importing.md); *set*
---@field points? number[][] # each `{hz, db}`; *set*
---@field bands? number[] # dB of a graphic equaliser's 10, 15 or 31 standard bands; *set*
---@field filters? table[] # each with `frequency`; `type` (default `"peak"`), `q`, `db`, `order` and `highpass` as for `blimp.analog`; `octaves` in place of `q`; *set*
---@field db? number|Processor # a gain to add; *set* (default: 0)
---@field phase? "minimum"|"linear" # (default: "minimum")
---@field smoothing? number # octaves, 0.005 to 2; *set* (default: none)
---@field invert? boolean # *set* (default: false)
---@field normalize? boolean|number|"peak" # 0 dB at 1 kHz, at that frequency, or at the peak; *set* (default: false)
---@field max_boost? number # dB; *set* (default: none)
---@field taps? integer # to 524288 (default: enough for 0.03 dB from 20 Hz)
---@field check? boolean # warns once of [too few `taps`](methods.md#poor-designs), also after `set`. `error` gives the distance in level from the curve (default: true)
---@field analog? boolean # band-limited designs in place of biquads (default: false)
---@field shelves? "center"|"corner" # what Fc is in a preset's LS and HS with a Q (default: "center")
---@field column? string|integer # of a curve's level (default: told by the header)
---@field channels? integer # for its `Channel` lines (default: as few as the preset needs)
---@field speakers? integer # those channels' mask, as in WAV (default: the usual for so many)
---@field apo_device? string|integer # whose `Device` sections apply (default: its only one)
---@field skip_unsupported? boolean # warns of a plug-in, in place of refusing (default: false)
---@field ir_rate? number # that a preset's coefficients are for (default: `rate`)
---@field rate? number # (default: `blimp.rate`)

---An equaliser from one of `file`, `points`, `bands` and `filters`. A curve is interpolated in
---decibels over log frequency, then smoothed, inverted, normalised and limited, in that order. `set`
---takes any of the four in place of the last, and keeps the other options. It cannot add latency, so
---give `taps` to a linear-phase equaliser that will be set.
---@param options? EqOptions
---@return Processor
function blimp.eq(options) end

---@class LoadOptions
---@field rate? number|"own" # `"own"` keeps the file's, if it has one (default: `blimp.rate`)
---@field channels? integer # of the sound to come; mono goes to every input of a response or preset
---@field set? table # a value, or its text, for each [control](controls.md) that it names
---@field time_limit? number # seconds of CPU time for a Lua configuration (default: 3)
---@field ir_format? "float"|"double"|"pcm16"|"pcm24"|"pcm32" # of headerless coefficients
---@field ir_rate? number # of headerless or text coefficients, or of biquads
---@field speakers? integer|string # a mask, as for `blimp.eq`; or a layout or `"auto"`, to hear through an [HRTF](headphones.md)
---@field ambisonics? integer|boolean # or AmbiX of this order; true tells it from `channels`
---@field array? string # or an array's recording, by the array's name or file
---@field hrtf? boolean # true takes the file for an HRTF, with the speakers of that mask
---@field lfe_db? number # as for `blimp.binaural`
---@field apo_device? string|integer # as for `blimp.eq`
---@field skip_unsupported? boolean # goes on without what has [no equal here](importing.md)
---@field layout? string|table # as for `blimp.convolver`
---@field precision? "single"|"double" # as for `blimp.convolver`
---@field latency? integer|string # as for `blimp.convolver`
---@field trim? boolean # [trims](configurations.md#editing-a-response) a response
---@field direction? Source # as for `blimp.convolver`
---@field measurement? integer # as for `blimp.convolver`
---@field phase? "minimum"|"linear" # as for `blimp.eq`; `"minimum"` converts a response
---@field smoothing? number # as for `blimp.eq`
---@field invert? boolean # as for `blimp.eq`
---@field normalize? boolean|number|string # as for `blimp.eq`; for a response, true or a `by` of `Buffer:normalize`
---@field max_boost? number # as for `blimp.eq`
---@field taps? integer # as for `blimp.eq`
---@field analog? boolean # as for `blimp.eq`
---@field shelves? "center"|"corner" # as for `blimp.eq`
---@field column? string|integer # as for `blimp.eq`

---Any [configuration](configurations.md), and the name of its kind. An option that does not apply to
---that kind is an error. The call may stand last in a list of parts, which then ignores the name.
---@param path string
---@param options? LoadOptions
---@return Processor
---@return string
function blimp.load(path, options) end

---@class ControlOptions
---@field name string
---@field value number|string|boolean # unless it is given another
---@field min? number # (default: required of a number without `choices`)
---@field max? number # (default: likewise)
---@field step? number # values are rounded to `min` and a whole number of these (default: none)
---@field scale? "linear"|"log" # of its slider and keys (default: "linear")
---@field unit? string # shown beside it
---@field choices? table # the strings or numbers that it may be

---Declares a [control](controls.md) of a configuration, and returns its present value.
---@param options ControlOptions
---@return number|string|boolean
function blimp.control(options) end

---@class ControlsOptions: LoadOptions

---The controls that a configuration declares, in order: each has its options, its present `value` and
---its `default`. It also takes the options of `blimp.load`.
---@param path string
---@param options? ControlsOptions
---@return table[]
function blimp.controls(path, options) end

---@class DevicesOptions
---@field verbose? boolean # shows what the sound systems print (default: false)

---Every device, with its `index`, `name`, `host`, `inputs`, `outputs`, `rate`, `default_input` and
---`default_output`.
---@param options? DevicesOptions
---@return table[]
function blimp.devices(options) end

---@class DeviceOptions: DevicesOptions

---The output that a stream would choose. It also takes the options of `blimp.devices`.
---@param device? string|integer
---@param options? DeviceOptions
---@return table
function blimp.device(device, options) end

---@class StreamOptions
---@field chain Processor
---@field input? string|Buffer # a path, a buffer or `"device"`; resampled if need be (default: none, for a generator)
---@field input_is? string # [what the channels are](channels.md#saying-what-they-are), of any input or the sink (default: what a file says)
---@field loop? boolean # repeats the input (default: false)
---@field device? string|integer # its number, or part of its name (default: the default output)
---@field input_device? string|integer # (default: `device`, or the default input)
---@field sink? string # in place of `input`: the name of a new [PipeWire output](live.md#a-system-equaliser)
---@field record? string # a file for the device's input, or the sink's, as `blimp.record` writes it. Playing then has no fade at its ends
---@field channels? integer # of the device's input, or the sink (default: the chain's inputs; else 1)
---@field outputs? integer # the least to open, for chains swapped in later (default: the chain's)
---@field block? integer # frames of a callback, to 16384 (default: 256)
---@field verbose? boolean # shows what the sound systems print (default: false)

---A chain on a sound device, at the chain's rate: see [live.md](live.md).
---@param options StreamOptions
---@return Stream
function blimp.stream(options) end

---@class RecordOptions
---@field seconds? number # (default: as long as `play`, or until Ctrl-C)
---@field channels? integer # of the input (default: 1)
---@field play? string|Buffer # played as it is, from the first frame; one channel goes to two outputs (default: silence)
---@field output? string # a path, as for `blimp.write`
---@field format? "float"|"double"|"pcm16"|"pcm24"|"pcm32" # (default: as for `blimp.write`)
---@field device? string|integer # with `play`, the output; else the input (default: the default)
---@field input_device? string|integer # (default: as for `blimp.stream`)
---@field block? integer # frames of a callback (default: 256)
---@field rate? number # (default: that of `play`, or `blimp.rate`)
---@field report? boolean # returns the report after a buffer too, and gives no warning of xruns, clipping or silence (default: false)
---@field verbose? boolean # shows what the sound systems print (default: false)

---Records a device's input. With `output` it goes straight to disk, which keeps what came before Ctrl-C or
---a full disk, and returns a report: `frames`, `seconds`, `peak`, `clipped`, `xruns` and `last_xrun`
---(seconds). Otherwise it returns a buffer.
---@param options? RecordOptions
---@return Buffer|table
function blimp.record(options) end

---@class DeconvolveOptions
---@field recording string|Buffer
---@field stimulus string|Buffer # one signal, at the same rate
---@field seconds? number # the response's length (default: by which the recording outlasts it)
---@field calibration? string|table # the microphone's curve: a file, or `{{hz, db}, ...}`
---@field report? boolean # also returns a report for each channel, and gives no warning (default: false)

---The response that turned a stimulus into each channel of a recording. Its first frame is time zero, at
---which both begin. A report has `delay` (seconds), `snr` (dB), a `problem` if it is no response to rely on,
---and for an exponential sweep `distortion`: octaves, each with `frequency`, `db` and `in_noise`.
---@param options DeconvolveOptions
---@return Buffer
function blimp.deconvolve(options) end

---@class MeasureOptions
---@field channels? integer[] # the outputs (default: {1})
---@field inputs? integer[] # (default: {1})
---@field db? number # the sweep's peak (default: -20)
---@field from? number # Hz (default: 10)
---@field to? number # Hz (default: half the rate, at most 24000)
---@field sweep? number # its seconds, to 120 (default: 5)
---@field seconds? number # of the response, to 30 (default: 2)
---@field average? integer # sweeps for each output, to 64 (default: 1)
---@field loopback? integer # the input that gives time zero
---@field loopback_output? integer # the output that is wired to it (default: `loopback`)
---@field calibration? string|table # as for `blimp.deconvolve`
---@field device? string|integer # (default: the default output)
---@field input_device? string|integer # (default: as for `blimp.stream`)
---@field block? integer # frames of a callback (default: 1024)
---@field rate? number # (default: the device's)
---@field report? boolean # also returns those of `blimp.deconvolve`, each with its `output`, `input` and `peak` (default: false)
---@field verbose? boolean # shows what the sound systems print (default: false)

---Plays sweeps, and returns a response for each of `inputs`, output by output. Clipping, xruns and silence
---are errors.
---@param options? MeasureOptions
---@return Buffer
function blimp.measure(options) end

---@class AnalyzeOptions
---@field ir string|Buffer
---@field channel? integer # (default: 1)
---@field bands? "octave"|"third"|"none" # from 63 or 50 Hz; or one row for the whole spectrum (default: "octave")

---For each band: its `frequency`; `edt`, `t20`, `t30` and `ts` in seconds; `c50`, `c80`, `drr` and `range` in
---dB; and `d50`, a share. A figure that noise hides is absent.
---@param options AnalyzeOptions
---@return table[]
function blimp.analyze(options) end

---@class CorrectOptions
---@field measured string|Buffer|table # a response, a curve's file, or a list of those
---@field target? string|table # a curve's file, or `{{hz, db}, ...}` (default: flat)
---@field from? number # Hz (default: where the loudspeaker begins)
---@field to? number # Hz (default: where it ends)
---@field max_boost? number # dB, to 40 (default: 6)
---@field cycles? number # the window's width at half height, 3 to 1000 (default: 15)
---@field phase? "minimum"|"linear" # (default: "minimum")
---@field taps? integer # (default: the power of two that holds 12 periods of `from`)
---@field channel? integer # of `measured` (default: each)
---@field column? string|integer # as for `blimp.eq`
---@field rate? number # (default: the first response's, or `blimp.rate`)

---The result has the FIR as `ir`, its `latency` (samples) and `peak_gain` (dB), and `channels`. Each of those
---has its range, `from` and `to`; its error `before` and `after`; and lists in dB over `frequency`: `measured`,
---`corrected`, `target` and `gain`.
---@param options CorrectOptions
---@return table
function blimp.correct(options) end

---@class Series
---@field y? number[] # NaN and infinity leave a gap
---@field x? number[] # (default: 1, 2, 3...)
---@field buffer? Buffer # in place of `x` and `y`; a long one is drawn by its extremes
---@field channel? integer # of the buffer (default: 1)
---@field origin? number # samples into the buffer at which time zero lies (default: 0)
---@field unit? "s"|"ms"|"samples" # of the buffer's time (default: "s")
---@field offset? number # raises it, to stack several (default: 0)
---@field label? string # in the legend (default: none)
---@field note? string # written beside its last point (default: none)
---@field style? "line"|"dashed"|"stem"|"points"|"linepoints" # (default: "line")
---@field color? integer|string # a number, or like `"#0072b2"` (default: the next)

---@class Heatmap
---@field z number[][]|Buffer # rows, or channels; up to 1048576 cells
---@field x? number[] # the places of the first and last column (default: 1 to the last)
---@field y? number[] # the places of the first and last row (default: 1 to the last)
---@field range? number[] # of the colours (default: that of `z`)
---@field db? boolean # shows `z` in decibels (default: false)
---@field label? string # of the colour bar

---@class PlotOptions
---@field output string # ending in `.png`, `.svg` or `.pdf`
---@field data? string # a CSV file for the numbers
---@field series? Series[]
---@field heatmap? Heatmap
---@field poles? table # complex numbers
---@field zeros? table # complex numbers
---@field title? string
---@field xlabel? string
---@field ylabel? string
---@field xscale? "linear"|"log" # (default: "linear")
---@field yscale? "linear"|"log" # a heat map's rows are then in a constant ratio (default: "linear")
---@field xrange? number[] # (default: the data's)
---@field yrange? number[] # (default: the data's)
---@field legend? boolean # it stands beside the data (default: true)
---@field panels? table[] # each takes the options from `series` to `legend`, and inherits the figure's axes
---@field columns? integer # of panels, to 16 (default: 1)
---@field width? number # centimetres, 4 to 100 (default: 16, or 10 a column)
---@field height? number # centimetres, 3 to 100 (default: 9, or 6 a row)

---Draws a figure with gnuplot. Without gnuplot it writes the data to `OUTPUT.csv`, says so, and
---returns false. Titles and labels are plain text.
---@param options PlotOptions
---@return boolean
function blimp.plot(options) end

---@class CsvOptions
---@field header string[]
---@field rows? table[]
---@field columns? table[] # in place of `rows`

---Writes a table. Numbers keep every digit; text that a spreadsheet would run as a formula gets a
---leading apostrophe.
---@param path string
---@param options CsvOptions
function blimp.csv(path, options) end

---Evenly spaced numbers, 2 to 4194304 of them.
---@param first number
---@param last number
---@param count integer
---@return number[]
function blimp.linspace(first, last, count) end

---Numbers in a constant ratio.
---@param first number
---@param last number
---@param count integer
---@return number[]
function blimp.logspace(first, last, count) end

---The complex difference in dB at each frequency, and the worst.
---@param actual Response
---@param wanted Response
---@return number[]
---@return number
function blimp.deviation(actual, wanted) end

---@class ExperimentOptions
---@field name string # begins the names of its files
---@field title string
---@field parameters? table # defaults: numbers, words, booleans, or lists of those (default: none)

---A script's parameters, figures and claims. It reads `name=value` and `--out DIR` (default `results`)
---from the command line, and puts the values in its `parameters`.
---@param options ExperimentOptions
---@return Experiment
function blimp.experiment(options) end

---The kind of an error, since its words may change. Ask at once, with the error as `pcall` gave it, and with no traceback
---added. It is `"interrupted"` (Ctrl-C), `"limit"` (of size or time), `"device"` (a sound device or its server is absent,
---refuses or has gone), `"memory"` (a configuration's share of it too), `"not_sound"` (a file that was opened as sound is
---in no known format), or `"bad_input"` for any other, such as an option outside its range or a missing file. Stock
---`lua5.4` handles Ctrl-C itself: it waits for blimp's call to end, and its error is not blimp's.
---@param error any
---@return string
function blimp.error_code(error) end

---@class Buffer
---@field close fun(self)
local Buffer = {}

---@return integer
function Buffer:frames() end

---@return integer
function Buffer:channels() end

---@return number
function Buffer:rate() end

---one sample
---@param index integer
---@param channel? integer
---@return number
function Buffer:get(index, channel) end

---changes one sample
---@param index integer
---@param value number
---@param channel? integer
function Buffer:set(index, value, channel) end

---a channel's samples
---@param channel? integer
---@return number[]
function Buffer:totable(channel) end

---a copy, with zeros past the end
---@param first? integer
---@param last? integer
---@return Buffer
function Buffer:slice(first, last) end

---a copy of one channel
---@param channel integer
---@return Buffer
function Buffer:channel(channel) end

---adds `other` in place from frame `at`, to every channel or to one; what passes the end is dropped, so `slice` longer first
---@param other Buffer
---@param gain? number
---@param at? integer
---@param channel? integer
---@return Buffer
function Buffer:mix(other, gain, at, channel) end

---multiplies in place
---@param gain number
---@return Buffer
function Buffer:scale(gain) end

---the largest magnitude, by default of all channels
---@param channel? integer
---@return number
function Buffer:peak(channel) end

---the root mean square, by default of all channels
---@param channel? integer
---@return number
function Buffer:rms(channel) end

---at those frequencies, or at the DFT's bins up to half the rate
---@param frequencies? number[]
---@param channel? integer
---@return Response
function Buffer:spectrum(frequencies, channel) end

---a copy at another rate. With `response = true` it keeps an impulse response's gain and the ringing before its start, and a second result gives the samples of latency which that adds
---@param rate number
---@param options?
---@return Buffer
function Buffer:resample(rate, options) end

---the part between `from` and `to`, in seconds. `from = "onset"` starts where it first comes within 20 dB of its peak; `db = -80` drops the tail that stays that far below the peak
---@param options?
---@return Buffer
function Buffer:trim(options) end

---faded in over `rise` seconds and out over `fall` seconds, by half a cosine
---@param options?
---@return Buffer
function Buffer:fade(options) end

---backwards
---@return Buffer
function Buffer:reverse() end

---longer and lower by a factor of 0.01 to 100, at the same gain. A response that starts abruptly gains a few milliseconds of ringing before its start
---@param factor number
---@return Buffer
function Buffer:stretch(factor) end

---with the reverberation time `t60`: 0.1 to 1000 seconds, or `{{hz, seconds}, ...}`. Its direct sound and its length stay
---@param options
---@return Buffer
function Buffer:decay(options) end

---scaled by one gain, so that its strongest channel is at `db`, by default 0. `by` is `"energy"` (the default, at which white noise keeps its level), `"peak"` (the largest sample) or `"gain"` (the largest at any frequency)
---@param options?
---@return Buffer
function Buffer:normalize(options) end

---each channel with the same magnitude and length, and the least delay
---@return Buffer
function Buffer:minimum_phase() end

---the whole convolution, channel by channel; a mono buffer serves every channel of the other
---@param other Buffer
---@return Buffer
function Buffer:convolve(other) end

---the product, sample by sample, with channels paired likewise; `other` is zero past its end
---@param other Buffer
---@return Buffer
function Buffer:multiply(other) end

---under a symmetric `"hann"` (the default), `"hamming"` or `"blackman"` window
---@param shape? string
---@return Buffer
function Buffer:window(shape) end

---@class Processor
---@field close fun(self)
local Processor = {}

---as many frames as it is given; state carries over. A generator takes a number of frames
---@param input Buffer|integer
---@return Buffer
function Processor:process(input) end

---forgets the state of `process`
function Processor:reset() end

---the response from rest, a channel an output, by default until it has rung out
---@param frames? integer
---@param input? integer
---@return Buffer
function Processor:impulse(frames, input) end

---with the latency removed
---@param frequencies number[]
---@param output? integer
---@param input? integer
---@return Response
function Processor:response(frequencies, output, input) end

---of the continuous-time system that it approximates, or an equaliser's curve; a series stops at its `order`. In wiring, a part that has no model counts as exact
---@param frequencies number[]
---@param output? integer
---@param input? integer
---@return Response
function Processor:model(frequencies, output, input) end

---its worst distance from the true system, with a series taken whole, in dB of that system's peak; and where. The band is 20 Hz to 20/48 of the rate
---@param band? {from?: number, to?: number}
---@return number
---@return number
function Processor:error(band) end

---the largest gain in dB, and its frequency
---@return number
---@return number
function Processor:peak_gain() end

---samples by which the output lags the system modelled
---@return integer
function Processor:latency() end

---samples after an impulse until it has rung out, latency included
---@return integer
function Processor:tail() end

---@return integer
function Processor:inputs() end

---@return integer
function Processor:outputs() end

---@return number
function Processor:rate() end

---changes the options marked *set*, [smoothly](motion.md), even while it plays; on an error, none
---@param options table
---@return Processor
function Processor:set(options) end

---its own numbers that can be set; a chain has none
---@return Parameter[]
function Processor:parameters() end

---`kind`, and what each constructor adds
---@return table
function Processor:info() end

---a filter as `fir`, `sections`, `branches`, `delay` and `latency`: see [methods.md](methods.md#coefficients)
---@return table
function Processor:coefficients() end

---of a filter or a sphere's mode
---@return Analog
function Processor:system() end

---the partial fractions of that system
---@return table[]
---@return number
function Processor:terms() end

---@class Analog
---@field close fun(self)
local Analog = {}

---@param frequencies number[]
---@return Response
function Analog:response(frequencies) end

---its partial fractions, and the direct term
---@return table[]
---@return number
function Analog:terms() end

---zeros, poles and gain
---@return table
---@return table
---@return number
function Analog:roots() end

---the jumps at time 0 of the impulse response's derivatives 0 to K; K up to 31
---@param K integer
---@return number[]
function Analog:discontinuities(K) end

---@class Blep
---@field close fun(self)
local Blep = {}

---the interpolator
---@param x number
---@return number
function Blep:kernel(x) end

---its (k + 1)-fold integral
---@param x number
---@param k? integer
---@return number
function Blep:step(x, k) end

---that, less the ideal step
---@param x number
---@param k? integer
---@return number
function Blep:residual(x, k) end

---adds the residual about a fractional index, and so band-limits a step that is already there
---@param buffer Buffer
---@param position number
---@param height number
---@param k? integer
---@param channel? integer
function Blep:add(buffer, position, height, k, channel) end

---@class Interpolator
---@field close fun(self)
local Interpolator = {}

---1 at 0, and 0 at every other tap
---@param x number
---@return number
function Interpolator:at(x) end

---@class Stream
---@field close fun(self)
local Stream = {}

---from rest, and from the input's beginning
---@return Stream
function Stream:start() end

---fades out
---@return Stream
function Stream:stop() end

---holds the input where it is
---@return Stream
function Stream:pause() end

---@return Stream
function Stream:resume() end

---goes on from that time of a file or buffer, with a fade; the chain rings on
---@param seconds number
---@return Stream
function Stream:seek(seconds) end

---until then, or the input's end, calling `control` with the stream's time about once a block; whether it still plays
---@param seconds? number
---@param control? fun(seconds: number)
---@return boolean
function Stream:wait(seconds, control) end

---[crossfades](live.md#swapping), by default over 0.05 s, and at most 60
---@param chain Processor
---@param seconds? number
---@return Stream
function Stream:swap(chain, seconds) end

---`frames`, `elapsed`, `xruns`, `load` (of the period, 0 to 1), `peak`, `level` (the peak since last asked), `levels` (of each output), `position` (seconds into the input), `clipped`, `latency` (seconds), `playing` and `muted`; once stopped, the report of its `recording`
---@return table
function Stream:stats() end

---@class Experiment
---@field parameters table<string, any>
local Experiment = {}

---as `blimp.plot`, but it names the files itself
---@param name string
---@param caption string
---@param figure table
function Experiment:plot(name, caption, figure) end

---prints the claim beside the value, and says whether it holds
---@param claim {text: string, value: number, unit?: string, below?: number, above?: number, near?: number, within?: number}
---@return boolean
function Experiment:claim(claim) end

---writes the claims as CSV, and raises an error if any failed
function Experiment:finish() end

return blimp
