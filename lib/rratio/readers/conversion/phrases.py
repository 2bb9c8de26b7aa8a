"""The phrases in a caption or a label that can change what a table's numbers mean.

Each pattern is searched for in one clause at a time, in lower case and without TeX. The comment at
each alternative is a clause that it matches. `captions` decides what follows from a match.
"""

from ..formats.text import any_of

#: A word for an error, such as "errors", "uncertainty", "stat", "syst", "dr" or "delta sigma".
ERROR = r"(?<![a-z])(err|unc(?!o)|stat(?![eu])|sys|d(elta)? ?(r|sigma)\b)"
# "no", "not", "without", "before", or the "un" of "uncorrected".
_NOT = r"\b(not?\b|without|before|un(?=corr))"


# Asides

_RELATIVE_ERROR = r"relative (\w{1,15} )?(error|uncertainty)( on [a-z ]{1,30}| of the \w{1,15})?"
_OF_A_SIZE = r"(( of| is|:)? (about )?[\d.]+ ?%|, [\d.]+ ?%,)"
_BEFORE_PER_CENT = any_of(
    r"(?<!units of )(?<![\d.])[\d.]+",  # 0.8
    r"± ?[\d.]+\)",  # (1.2 ± 0.3)
    r"few|half a|one|two|three|four|five|six|seven|eight|nine|\bten",
    r"\bnot in",
)

#: These state a size, an origin or a method, and say nothing of the columns. They are cut out of
#: the text before any other pattern is tried, and leave "…" behind.
ASIDE = any_of(
    r"68[\d.]* ?(%|per ?cent)[ (]*(c\.?l|conf\w*|cred\w*|cover\w*)( interval)?",  # 68% cl
    r"(\bc\.?l|confidence level)\D{1,6}68[\d.]* ?%?",  # confidence level of 68.3 %
    _RELATIVE_ERROR + _OF_A_SIZE,  # a relative systematic error of 0.7 %
    r"%(\w|\.\d)",  # written with %.3f
    r"per.?cent.(level|prec|accu)",  # a per-cent level measurement
    rf"({_BEFORE_PER_CENT}) ?(%|per ?cent|ppm)",  # half a per cent
    r"(%|per ?cent\w*) of (the )?events",  # the percentage of events
    r"(twice|2) ?[x×*]? ?(the )?(beam|e ?b)",  # twice the beam energy
    r"beam.energy (scan|spread|cal|meas|err|unc|was|is)",  # beam energy spread
    r"(from|not) the (dressed|vis|obs)",  # obtained from the visible cross section
    r"(background|normali[sz]ed) (from|of|to) \S+",  # background from pi+pi-pi0
    r"\d ?[x×] ?10\^",  # 3.7 x 10^-8
    r"\( ?(gamma|γ) ?\)",  # pi+pi-(gamma)
)

#: Where one clause ends and the next begins.
CLAUSE_END = any_of(
    r"(?<!stat)(?<!syst)(?<!sys)\. ",  # A full stop, but not that of "stat. error".
    r"[;\n]",
    r",(?! %)",  # A comma, but not that of "error, %".
    r" and (?=the \w+ is )",  # errors are absolute and the efficiency is in %
)


# The scale of the numbers

_AS_A_RATIO = any_of(
    r"\b(rel\b|relative|frac|proportion\b)",  # relative
    r"(sigma|r) ?/ ?(sigma|r)\b",  # dr/r
    r"respect to the (\w+ )?(value|cross|sig)",  # with respect to the central value
)

#: Numbers are fractions of the value.
RELATIVE = any_of(
    r"%|‰",  # errors (%)
    r"per.?(cent|mil|hundred|thousand)",  # in per mille
    r"p(ro|our|or)[cz]ent|процент",  # fehler in prozent
    r"\bp(ct|pm)\b",  # in ppm
    rf"^(?=.*{ERROR}).*({_AS_A_RATIO})",  # errors are relative
)

#: Numbers have been multiplied by a factor, or squared.
FACTOR = any_of(
    r"(^[1 -]*|[x×*(\[]|\bin|units of) ?(10\^|1e[-+]?\d)",  # in units of 10^-3
    r"(\bx|×|(?<!\d)[*/]|units of) ?10+\b",  # errors x 1000
    r"(multiplied|divided|scaled) by",  # multiplied by ten
    r"(hundred|thousand)ths",  # in thousandths
    r"units of (0|the last)",  # in units of the last digit
    rf"{ERROR}\w* (are |as )?(in 0\.|variance|squared)",  # errors are variances
)

_OTHER_QUANTITY = (
    r"eff|accept|lumi|normali[sz]|background|bkg|branching|purity|correction|spread|dead.?time"
)
_LINKING_WORD = r"factors?|fraction|is|are|given|quoted|known|in|at|to|as|a|the"

#: A clause begins by giving a per cent to another quantity, as in "the efficiency is in %", or to
#: its error, as in "the error on the luminosity is in %" and "luminosity errors in %".
PER_CENT_OF_ANOTHER = (
    rf"((?!{ERROR}|\band\b).)*?"  # Any opening that names no error and joins no second subject.
    r"(?P<error_of>(err|unc)\w* o[fn] (the )?)?"
    rf"\b(?P<subject>{_OTHER_QUANTITY})\w*"
    r"(?P<error> (err|unc)\w*)?"
    rf"( ({_LINKING_WORD}))*"
    r"\W*(%|per.?cent\w*)"
)


# The confidence level of the errors

# "2 sigma", "1.96 sd" or "three standard deviations", but not "table 2 sigma(e+e-)".
_SIGMAS = r"(?<![\w.^])(1\.\d+|[2-9](\.\d+)?|two|three)[ -]?(sigma(?! ?\(e)|standard dev|sd\b)"
_CONFIDENCE = any_of(
    r"\bc\.?[li]\b",  # cl
    r"confidence.(l|int)",  # confidence interval
    r"… ?(confid|credib|coverage|interval)",  # "95 % credible", once its size is cut out.
    r"expanded unc",  # expanded uncertainty
)
# A level is the errors' own, unless it is plainly that of a limit or a comparison.
_NOT_OF_A_LIMIT = rf"^(?=.*{ERROR}|(?!.*(limit|bound|exclu|agree|consistent|fit\b)))"
_OF_AN_INTERVAL = rf"^(?=.*({ERROR}|interval|quoted|±))(?!.*(agree|consistent))"

#: The errors are not of one standard deviation.
OTHER_LEVEL = any_of(
    rf"{_NOT_OF_A_LIMIT}.*({_CONFIDENCE})",  # errors at 95% cl
    rf"{_OF_AN_INTERVAL}.*{_SIGMAS}(?! +\d)",  # we give 2 sigma errors
    rf"^\W*(at )?(the )?{_SIGMAS}\w*\W*(level)?$",  # at the 2 sigma level
)
#: The errors are said to be of one standard deviation.
STANDARD_LEVEL = "standard (err|unc|stat|sys)"


# The energy

#: The energy is that of one beam.
BEAM_ENERGY = any_of(
    r"beam.{0,3}e(nerg|\b)",  # beam energy
    r"\be\W{0,2}b(eam)?\b",  # e(beam)
    r"(per|each|one|single) beam",  # mev per beam
    r"energ\w*( \w+){0,2} of (the|a) (\w+ )?beam\b",  # energy of the positron beam
    r"^beam\W*(.ev\W*)?$",  # beam (mev)
    r"(\be|sqrt\W*s)\)? ?/ ?2\b",  # sqrt(s)/2
    r"^(p\W*beam|e ?[-+e0]|half\W*energy)\W*(\[|$)",  # e+ [mev]
    r"(electron|positron)\W*(energy|momentum)",  # electron energy
)
#: The energy is said to be that of both beams.
CENTRE_OF_MASS = any_of(
    r"sqrt|root|c\.?m|mass",  # e c.m.
    r"^[wsmq]2?\b",  # q2
    r"^…",  # "2 e beam", once it is cut out.
)


# Corrections to the value

_OF_VACUUM_POLARISATION = r"^(?=.*(vacuum.pol|\bvp\b|self.energy|running (of )?alpha))"
_NOT_REMOVED = rf"(?=.*{_NOT}).*(corr|remov|subtr|taken|exclu|divid)"
_LEFT_IN = (
    rf"(?!.*({_NOT}|corrected|remov|subtr))"
    r".*(\binc|contain|with\b|left in|ke(ep|pt)|part of)"
)

#: The values include vacuum polarisation.
DRESSED = any_of(
    r"(?<!un)(?<!not )(?<!ad)dress",  # dressed cross section
    r"not undress",  # values are not undressed
    r"^sig\w*\W*(d|dr|vp|phys)\W*(\[|$)",  # sigma phys [nb]
    rf"{_OF_VACUUM_POLARISATION}({_NOT_REMOVED}|{_LEFT_IN})",  # vp is not removed
)
#: The values are said not to include it.
BARE = "bare|undress"

#: The values lack radiative corrections.
VISIBLE = any_of(
    r"(^|section\W*(is |are )?)(visible|observed)\W*($|[\[(])",  # cross section (observed)
    r"(sig\w*|xs|\br)\W*(vis|obs)",  # sigma vis
    r"\b(visible|observed|raw|uncorrected) (\S+ )?(cross|sig|xs|r\b)",  # raw cross section
    r"visible .{0,40}cross",  # visible e+e- to hadrons cross section
    rf"^(?=.*(radiative|isr))(?=.*{_NOT}).*corr",  # without radiative corrections
)
#: The values are said to be a cross section with those corrections made.
CORRECTED = "bare|born|dress"

_TIMES = r"\W*(×|\*|cdot|times\b)\W*"
_LOSS = r"(efficienc|acceptance|background)\w*"
_NOT_OF_AN_ERROR_OR_A_NEED = rf"^(?!.*({ERROR}|need|requir))"

#: The values are a product, a part, a limit, a raw rate, or the cross section of another process.
NO_CROSS_SECTION = any_of(
    rf"(sig\w*|section){_TIMES}(mathcal ?)?(br?\b|branch|eps|eff)",  # sigma × br
    r"fiducial",  # fiducial cross section
    r"^sig\w*\W*(1 ?\+|(bkg|background|mc|ul|mu ?mu|eff|raw)\b)",  # sigma(1 + delta)
    r"^upper limits? (on|at|for)\b(?!.* (are|is) )",  # upper limits on the cross section
    r"\bare upper limit",  # values are upper limits
    # cross section within the detector acceptance
    r"^(?!.*extrapol).*section\w*( \w+){0,2} (with)?in (the )?(\w+ )?accept",
    rf"{_NOT} ?(been )?corr\w* for (the )?(\w+ )?{_LOSS}",  # not corrected for efficiency
    rf"{_LOSS}( \w+)? not (been )?(corr|subtr)",  # background is not subtracted
    # before background subtraction
    rf"{_NOT_OF_AN_ERROR_OR_A_NEED}.*{_NOT} (the )?{_LOSS} (corr|subtr)",
)


# Labels of panels, and of blocks of rows

_PARTICLE_NAME = r"(pi|ka?|mu)(on)?|eta|omega|phi|gamma|[πηωγμd]|[pnd] ?bar|bar ?[pnd]"
#: One particle with its charge or other marks, such as "pi+", "k s", "d*0" or "pions".
PARTICLE = rf"({_PARTICLE_NAME})([ ^]?[-+0sl*]){{0,2}} ?"
# What may stand before a particle: a count, as in "2(pi+pi-)", or a nucleon, as in "p pbar".
_COUNT = r"[2-6]\(?|two.|three.|four.|neutral |[pn] ?"

#: The name of a final state.
FINAL_STATE = any_of(
    rf"(?<!\w)(({_COUNT})?{PARTICLE}){{1,8}}(?![a-z])",  # pi+pi-2pi0
    r"\b(channel|mode|state) \w\b",  # channel a
    r"inclusive|hadrons",  # e+e- to hadrons
    r"^(charged|neutral)$",  # neutral
)
#: Other spellings of one final state, once signs, spaces and the "on" of "pion" are dropped.
SAME_STATE = {"pis": "pipi", "2pi": "pipi", "twopis": "pipi", "3pi": "pipipi0", "kas": "kk"}

#: All that may tell apart the labels of two panels of one measurement.
PART_OF_A_MEASUREMENT = any_of(
    r"(rho|omega|phi|[ρωφ])\W*(region|scan|peak)",  # phi region
    r"(?<!\S\()(?<!\d)(19|20)\d\d([-/]\d+)?",  # A year, but not the mass in "f2(2010)".
    r"\b(run|scan|year|period)s?(\W*(\d+|[ivx]+|[abc])\b)?",  # run ii
    r"\b(first|second|third|low|high)\b",  # second
    r"\bcont(inued|'?d|\b)",  # continued
    r"[\s.,:;()]",
)
#: A whole label that is blank, or says only "continued".
CONTINUED = r"\W*(cont(inued|'?d)?)?\W*"

#: A reason for two panels to have the same energies.
SCAN = r"scan|run|year|period|\d{4}"
#: What a label between rows must name, if they are to be of one measurement.
STRETCH = any_of(
    SCAN,
    r"\b(set|sample|series|part\b|region|range|peak|below|above|cont)",  # above the phi
    r"energ|[gm]ev",  # 1-2 gev
)
