"""The words of every notice, by its code. To add one, add an entry here and a row in docs/notices.md.

`notice(code, **values)` fills in an entry's fields. `{amount:money}` writes a value in one of the
STYLES. `{cause:case}` stands for the words that the value picks from the entry's second part.
"""

from collections.abc import Callable
from typing import Any

from cedant import figures

STYLES: dict[str, Callable[..., str]] = {
    "money": figures.money,
    "exact": figures.exact,
    "plain": lambda value, digits=10: figures.plain(value, int(digits)),
    "percent": figures.percent,
    "level": figures.level,
    "gap": figures.gap,
    "of_margin": figures.of_margin,
    "counted": figures.counted,  # Takes a noun, as in {layers:counted layer}.
    "noun": lambda count, noun: noun if count == 1 else noun + "s",
    "names": lambda names: " and ".join(map(repr, names)),
    "list": ", ".join,
}

Entry = str | tuple[str, dict[Any, str]]

SEARCHES: dict[str, Entry] = {
    "time_limit": (
        "Time ran out. This is the best valid contract found, and {bounded:case}.{error_of:case} "
        "Raise options.time_limit.",
        GAP := {
            True: "the gap is {gap:gap}, not the {wanted_gap:gap} asked for{beside:case}",
            "nothing": ". That is {amount:money}",
            "margin": ". That is {amount:money}, or {margin_gap:of_margin}",
            "no_margin": ". That is {amount:money}, and there is no positive margin to compare it with",
            False: "no bound was proved",
            "unknown": "",
            "programme": " The margin's sampling error is {sampling_error:money} (one standard error).",
            "transfer": " The sampling error is {sampling_error:money} (one standard error).",
        },
    ),
    "search_stalled": (
        "The search could get no further. This is the best valid contract found, and {bounded:case}.",
        GAP,
    ),
    "stopped": (
        "The search was stopped on request. This is the best valid contract found by then, and "
        "{bounded:case}.{error_of:case} To get further, solve it again and let it run.",
        GAP,
    ),
    "proof_within_error": (
        "The proof stopped early, as the unproved part is smaller than the sampling error. Every limit "
        "holds, and {bounded:case}.{error_of:case} So more years would tell you more than a longer proof. "
        + (PROVE_ON := "To keep proving until the time limit, set options.stop_early to false."),
        GAP,
    ),
    "proof_not_shrinking": (
        "The proof stopped early, as the unproved part had stopped shrinking. Every limit holds, and "
        "{bounded:case}.{error_of:case} The best contract is probably much nearer to this one than to the "
        f"bound. {PROVE_ON} Under 'cvar' a proof is quick.",
        GAP,
    ),
    "var_proved": "VaR of several lines is not convex. The proof of optimality rests on {basis}.",
    "var_not_proved": (
        "VaR of several lines is not convex, so this is the best contract that a search found. Every "
        "constraint holds under the true VaR. The lower bound rests on {basis}, and may lie well below the "
        "true optimum. For a proved optimum, use 'cvar'."
    ),
    "var_proof_too_slow": (
        "VaR is not convex, and the proof was closing too slowly to finish within the time limit, so the "
        "search stopped. Every limit holds under the true VaR, and {bounded:case}.{error_of:case} The best "
        "contract is probably much nearer to this one than to the bound. For a proof, raise "
        "options.time_limit, offer fewer covers, towers, layers or edges, or use 'cvar'.",
        GAP,
    ),
    "max_layers_cost": (
        "Keeping to max_layers costs {cost:plain 6} ({share:percent}) against the unrestricted "
        "{unrestricted:plain 7}. A cap on layers is not convex, so this is the best tower that a local "
        "search found, and the lower bound is the unrestricted problem's."
    ),
    "broken_certificate": (
        "The certificate is broken: its lower bound, {lower_bound:plain}, is above the objective of a valid "
        "contract, {objective:plain}. The contract's figures hold, but nothing is proved about how good it "
        "is. This is a fault in Cedant; please report it with the request."
    ),
}

INPUTS: dict[str, Entry] = {
    "odd_units": (
        "{what:case} is {amount:exact}, but {against:case}. Is it in the same units as the losses?",
        {
            "budget": "The budget",
            "premium_max": "The budget, premium.max,",
            "premium_min": "The minimum premium",
            "frontier_budget": "The frontier's largest budget",
            "quote": "The quote for {name!r}",
            "appetite": "The appetite {name!r}",
            "accounts": "accounts.{term}",
            "line_term": "{term} on {name!r}",
            "term": "The {term} of {name!r}",
            "section": "The {term} of section {section} of {name!r}",
            "tower_layer": "The {term} of a layer of {name!r} in {tower!r}",
            "line_layer": "The {term} of a layer of {name!r} on {line!r}",
            "typical_loss": "a typical {loss} is {figure:money}",
            "largest_loss": "no {loss} is over {figure:money}",
            "mean_loss": "the mean {loss} is {figure:money}",
            "attachment": "it attaches at {figure:money}",
            "gross": "with no cover its figure is {figure:money}",
            "expected_recovery": "its expected recovery is {figure:money}",
        },
    ),
    "more_odd_units": "{count} more amounts look to be in other units than the losses.",
    "rate_as_percentage": (
        "The rate on line of {name!r} is {rate:exact}, which is {rate:percent} of its limit, but its "
        "expected recovery is {recovery:money}. It looks like a percentage: for {rate:exact}%, say "
        "{meant:exact}."
    ),
    "premium_of_a_share": (
        "The quota share {name!r} has an expected loss ratio of {loss_ratio:percent} on its premium of "
        "{premium:money}, so it is bought for profit. Give the premium for 100% of its lines, before "
        "commission, and not that of the share to be ceded."
    ),
    "pays_above_limit": (
        "{name!r} is given recoveries of up to {most:money} in a year, above its limit of {limit:money}. "
        "They count in full: beside 'pays', a limit only sets the rate on line and counts towards a "
        "reinsurer's cap. Unless the limit is reinstated, cap the recoveries that you give."
    ),
    "parameter_as_percentage": (
        "In {place}, the {parameter} of {value:exact} looks like a percentage: it gives {measure}. "
        "For {value:exact}%, say {meant:exact}."
    ),
    "low_level": (
        "In {place}, the level is {level:exact}, under 0.5, so the measure looks at ordinary years and not "
        "at the tail. For the worst {level:level} of years, say {meant:exact}."
    ),
    "doubtful_data": "{text}",
    "unused_model": "Model {name!r} is among neither party's beliefs, so it plays no part.",
    "thin_belief": (
        "Belief {name!r} leaves only {effective:plain 3} effective scenarios of the sample's {scenarios:,}, "
        "so its figures rest on a few rows. It may be far from the sample, or reweight too many lines."
    ),
    "more_thin_beliefs": "{count} more beliefs leave few effective scenarios.",
    "quote_not_fitted": "The price is not fitted to {name!r}: {why}.",
}

ANSWERS: dict[str, Entry] = {
    "cedes_nearly_all": (
        "This cedes nearly {extent:case}. {cause:case}",
        {
            "loss": "everything: {share:percent} of the expected loss",
            "risk": "all of the risk, and {share:percent} of the expected loss: the cover pays in most years",
            "cheap_premium": "The premium, {cost:money}, is below the expected recovery, {recovery:money}, "
            "so cover is bought for profit. Check the price, and the reinsurer's beliefs.",
            "cheap_cover": "The cover {part:case} is cheaper than its expected recovery, {cost:money} "
            "against {recovery:money}, so it is bought for profit. Check its price and terms, and whether "
            "the reinsurer sees the same losses.",
            "cover": "{name!r}",
            "layer": "{limit:money} xs {attachment:money} in {name!r}",
            "premium_min": "The minimum premium, {cost:money}, has to be paid anyway, and it buys this much.",
            "appetite": "The appetite {name!r} can't be met with less. Ease it to keep more.",
            "no_margin": "The cover costs no more than it is expected to recover, or its share is fixed. "
            "Check its price.",
            "mild_price": "The price is milder than your measure: {measure} values the cover at "
            "{worth:money}, and it costs only {cost:money}. Set a budget, minimise 'cost_of_capital', which "
            "counts ordinary years too, or use a price that loads risk as the market does.",
        },
    ),
    "entity_cedes_nearly_all": (
        "Entity {name!r} cedes nearly everything, {share:percent} of its expected loss, as the others "
        "measure risk more mildly than its {measure}. If it has to keep some, give it a 'transfer_limit'."
    ),
    "nothing_bought": (
        "Nothing is bought: {status:case}{cause:case}. {advice:case}",
        {
            "optimal": "",
            "feasible": "as far as the search could tell, ",
            "least_premium": "the aim is the least premium",
            "least_mean": "the aim is the least mean cost, and no cover costs less than it is expected to "
            "recover",
            "too_dear": "no cover lowers {measure} by more than it costs",
            "too_dear_in_budget": "no cover within the budget lowers {measure} by more than it costs",
            "tighten_appetite": "The appetite is met with no cover: {name!r} is {gross:money}, against a "
            "limit of {max:money}. Tighten it to see what protection would cost.",
            "add_appetite": "Give an 'appetite' to say how much risk may be kept, or minimise a measure of "
            "the tail.",
        },
    ),
    "thin_tail": (
        "{of:case}, so another sample could give a quite different answer. Use more {unit}s or a lower "
        "level.",
        {
            "party": "The {name}'s risk rests on a tail of only about {count:counted scenario}",
            "entity": "Entity {name!r}: its risk rests on a tail of only about {count:counted scenario}",
            "objective": "The objective rests on a tail of only about {count:counted year}",
            "appetite": "The appetite {name!r} rests on a tail of only about {count:counted year}",
        },
    ),
    "no_confidence": (
        "There are too few years to keep {name!r} with {confidence:level} confidence, so it is met on these "
        "years only, and may well be broken on others. About {years_needed:,} years would do, or a measure "
        "that looks less far into the tail."
    ),
    "no_treaty": (
        "A 'free' solution depends on the whole scenario, not on each line's own loss. It is a bound on what "
        "any treaty could do, and no treaty itself. Ask for 'comonotone' contracts to get layers."
    ),
    "many_layers": (
        "The optimum has {layers} layers on line {line!r}, as it follows the sample closely. {simple:case}",
        {
            "found": "For a tower that can be placed, see 'simple': with {simple_layers} round "
            "{simple_layers:noun layer} in all, it {cost:case}.",
            "share": "gives up {gives_up:money} ({gives_up_share:percent} of the saving)",
            "amount": "gives up {gives_up:money}",
            "none": "does at least as well",
            "not_found": "No simple tower that keeps every constraint was found in the time. For fewer "
            "layers, set max_layers in 'terms', or raise options.time_limit.",
            "not_sought": "For a tower that can be placed, solve for 'comonotone' contracts with "
            "options.simple on, outside a study.",
        },
    ),
    "inuring_deemed": (
        "What is net of {names:names} deems the 'max_share' to be in place, whatever is bought, so a better "
        'programme may be missed. If the wordings inure only what is bought, say "inuring": "bought". If '
        "they deem a share, state it as 'deemed_share'."
    ),
    "ways_left_open": (
        "{why:case} with {left:,} of the {ways:,} ways of inuring not ruled out. This is the best valid "
        "programme found, and {bounded:case}.{error_of:case} {advice:case}",
        {
            **GAP,
            "time": "Time ran out",
            "slow": "The proof was closing too slowly to finish within the time limit, and stopped",
            "within_error": "The unproved part is smaller than the sampling error, so the proof stopped",
            "not_shrinking": "The unproved part had stopped shrinking, so the proof ended",
            "stalled": "The search could get no further,",
            "prove_on": PROVE_ON,
            "more_time": "Raise options.time_limit, or give the inuring covers a coarser 'share_step'.",
            "convex": "Under VaR a proof may be out of reach; under 'cvar' it is quick.",
            "wider_gap": "Ask for a wider options.gap.",
        },
    ),
    "less_than_deemed": (
        "{name!r} is deemed to be in place at {deemed:percent} for {relied_on_by:names}, but only "
        "{share:percent} is bought. Nobody recovers the difference, and these figures allow for that. To "
        "deem just what is bought, fix its 'share' and solve again."
    ),
    "recovers_more_than_loss": (
        "The programme recovers more than the loss in {unit:case}: at worst, {recovery:money} on a loss of "
        "{loss:money}. The figures count the excess as a gain. {cause:case}",
        {
            "year": "{count:counted year}",
            "event": "{count:counted event}",
            "pays": "If a cover with 'pays' needs proof of your own loss, cap the recoveries that you give.",
            "terms": "An indemnity treaty won't pay it. Check which covers should be 'net_of' others, and "
            "any 'deemed_share' or 'sections'.",
        },
    ),
    "quotes_contradict": (
        "The market's price misses {names:names} by up to {miss:percent}. No price that gives these back has "
        "rates that fall as the attachment rises, stay over {min_rate_on_line:level} on line, and charge "
        "other layers 1.1 times their expected recovery. Check the quotes, name others in the price's "
        "'to', or lower its 'min_rate_on_line'."
    ),
    "priced_under_recovery": (
        "In {name!r}, {limit:money} xs {attachment:money} is priced at {cost:money} in all, under its "
        "expected recovery of {recovery:money}. {is_market:case}",
        {
            False: "Nobody is likely to sell it for that. Use the price 'market', which has a floor.",
            True: "That follows a quote which is as cheap. Check it, or leave it out of the price's 'to'.",
        },
    ),
    "cheaper_than_parts": (
        "In {name!r}, {limit:money} xs {attachment:money} is priced at {cost:money} in all, but at "
        "{parts:money} if it is cut in two at {cut:money}. A reinsurer would charge for the parts. Use the "
        "price 'market', under which they add up."
    ),
    "designed_over_quote": (
        "In {name!r}, {limit:money} xs {attachment:money} overlaps the quote {quote!r}, {taken:case}. The "
        "designed layer's price is only an estimate, so get a quote for it. Or keep the real quote: fix its "
        "'share'{holes:case}.",
        {
            "declined": "which is declined",
            "partly": "of which only {share:percent} is taken",
            False: ', and give the tower "holes": true, so that it can go round the quote',
            True: "",
        },
    ),
    "gap_between_layers": (
        "The layers of {names:names} leave a gap: no layer covers {limit:money} xs {attachment:money}. The "
        "figures allow for that. To close it, fix the 'share' of a cover for that stretch: a quote if you "
        "have one, or else a new cover at the problem's price."
    ),
    "price_extrapolated": (
        "In {name!r}, {limit:money} xs {attachment:money} has a loss on line of {loss_on_line:percent}, far "
        "outside the quotes' {lowest:percent} to {highest:percent}. Its fitted price is an extrapolation, so "
        "get a quote for it."
    ),
}

STUDIES: dict[str, Entry] = {
    "no_limit_is_enough": (
        "No {over:case} {status:case} enough. {reason}",
        {
            "budget": "budget",
            "appetite": "'max' for {name!r}",
            "infeasible": "is",
            "unknown": "was found to be",
        },
    ),
    "flat_frontier": (
        "{cause:case}",
        {
            "no_premium": "With no limit on the budget the best premium is still 0, so all points are the "
            "same.",
            "no_worth": "With no limit on the budget the best premium is still {figure:money}, so all points "
            "are the same. To give cover a worth, minimise a measure of risk or add an appetite.",
            "no_cheaper": "The best programme costs {figure:money}, and none that meets the appetite was "
            "found to cost less, so all points are the same. Run the frontier over 'appetite' to see what "
            "safety costs.",
            "no_safer": "No programme was found that brings {name!r} below {figure:money}, which the best "
            "one reaches anyway, so all points are the same. Offer more cover, or ease the other limits.",
        },
    ),
    "frontier_stopped": (
        "The study was stopped on request, with {points:counted point} of the {total:,} planned. For the "
        "others, run it again and let it finish."
    ),
    "point_left_out": "The point at {value:money} is left out. {reason}",
    "points_not_optimal": (
        "{count} of {total} points {status:case}.",
        {
            "infeasible": "are infeasible",
            "unknown": "have no valid programme, and no proof that there is none",
            "feasible": "are not proved optimal",
        },
    ),
    "no_optimum": "There is no optimum to compare with. {reason}",
    "optimum_not_proved": (
        "The contract shown as the optimum is the best one found, and is not proved optimal."
    ),
    "better_by_breaking": (
        "{name!r} scores better than the optimum, but breaks {broken:list}, which the optimum keeps."
    ),
    "better_on_other_edges": (
        "{name!r} scores better than the optimum, which is the best only on the towers' default edges. State "
        "'edges' that include its own."
    ),
    "better_by_its_own_error": (
        "{name!r} scores better than the optimum, though it is over the 'sample_max' that the optimum was "
        "solved for. It has the confidence by its own sampling error, provided that it was not chosen on "
        "these same years."
    ),
    "folds_left_out": "{count} of {total} folds are left out of the means. The first: {reason}",
    "folds_not_proved": "The layers of {count} of {total} folds are not proved optimal.",
    "overspend_not_charged": (
        "Some layers exceed the budget out of sample, and there is no shadow price to charge them at, so "
        "'overfitting' may read low."
    ),
    "model_not_held_out": (
        "The model {name!r} has fewer years than there are folds, so none of its years is held out."
    ),
    "simulation_resampled": (
        "A cover's 'pays' belongs to the {years:counted year} that were simulated, so the samples are drawn "
        "from those years, with replacement, and not simulated afresh."
    ),
    "too_few_years": (
        "There are too few years to tell {cause:case}.",
        {
            "one_fold": "how the cover does on other years: only one fold could be scored",
            "thin_tail": "how the cover does on other years: {measure} rests on about {years:counted year}, "
            "shared among {folds} folds. At the premium paid, the folds' savings run from {least:money} to "
            "{most:money}",
            "spread": "whether the cover saves or costs. At the premium paid, the folds' savings run from "
            "{least:money} to {most:money}, so their mean could be chance",
        },
    ),
    "thin_folds": (
        "A fold has only about {scenarios:plain 2} scenarios beyond the level {level:level}, so "
        "out-of-sample risk is noisy and tends to read low. Judge by 'overfitting', or use fewer folds."
    ),
    "replications_not_optimal": (
        "{count:,} of {total:,} replications {status:case}",
        {
            "feasible": "gave a contract that was not proved optimal. They count in the figures.",
            "infeasible": "were infeasible, and are left out of the figures. The first: {reason}",
            "unknown": "found no valid programme, and are left out of the figures. The first: {reason}",
            "failed": "failed, and are left out of the figures. The first: {reason}",
        },
    ),
}

# "uncoded" is a warning that an earlier release stored.
CATALOGUE = INPUTS | ANSWERS | SEARCHES | STUDIES | {"uncoded": "{text}"}
