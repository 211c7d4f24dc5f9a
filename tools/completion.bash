# Completes the tools' command lines in bash. Options come from --help, and names from the memory.
# shellcheck shell=bash

# _cesr_offer WORD: offers the lines of its input that start as WORD does, in either letter case.
# A node's name can hold any character, so each offer is quoted or left out, and never expanded.
_cesr_offer() {
    local typed=$1 mark='' line
    case $typed in
    [\'\"]*) mark=${typed:0:1} typed=${typed:1} ;;
    *) typed=${typed//\\/} ;;
    esac
    while IFS= read -r line; do
        if [[ ${line^^} != "${typed^^}"* ]]; then
            continue
        elif [ -z "$mark" ]; then
            printf -v line %q "$line"
        elif [[ $line == *["$mark"\$\`\\!]* ]]; then
            continue
        fi
        COMPREPLY+=("$line")
    done
}

# _cesr_property NAME WORD: prints that property of the node that was typed as WORD, if it is one.
# It uses the caller's `memory`. The quotes are taken off by hand, so that nothing is expanded.
_cesr_property() {
    local node=$2
    case $node in
    \'*\' | \"*\") node=${node:1:-1} ;;
    *) node=${node//\\/} ;;
    esac
    mpmdump "${memory[@]}" --timeout 0.3 --values --property "$1" -- "$node" 2>/dev/null
}

# _cesr_labels WORD...: prints the labels of the last of these words that is a node, except for the
# labels that several elements share or that look like numbers.
_cesr_labels() {
    local index labels
    for ((index = $#; index > 0; index--)); do
        if labels=$(_cesr_property label "${!index}"); then
            grep -viE '^ *([-+]?([0-9.]+(e[-+]?[0-9]+)?|0x[0-9a-f]+))? *$' <<<"$labels" |
                LC_ALL=C sort | LC_ALL=C uniq -u
            return
        fi
    done
}

_cesr() {
    local tool=${COMP_WORDS[0]} current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local help verb=() memory=() words=() option='' index word
    COMPREPLY=()
    help=$("$tool" --help 2>/dev/null)
    for ((index = 1; index < COMP_CWORD; index++)); do
        word=${COMP_WORDS[index]}
        if [ "$word" = : ]; then
            # The shell has split an address like shm:ring into three words, at the colon.
            ((index++))
            [ "$option" != --mpm ] || memory[1]+=:${COMP_WORDS[index]}
        elif [[ $word == -* ]]; then
            option=$word
        elif [[ ${COMP_WORDS[index - 1]} == "$option" && $help == *"$option "[A-Za-z0-9]* ]]; then
            [ "$option" != --mpm ] || memory=(--mpm "$word")
        elif [[ ${#verb[@]} -eq 0 && $help == *Subcommands:* ]]; then
            verb=("$word")
            help=$("$tool" "$word" --help 2>/dev/null)
        else
            words+=("$word")
        fi
    done

    local wants=files
    [[ " ${COMP_WORDS[*]} " != *" --adopt "* ]] || verb=(adopt)
    case ${tool##*/}${verb[0]:+-}${verb[0]}:${#words[@]} in
    mpmdump:0 | mpmpoke:0 | mpmsave:[1-9]*) wants=nodes ;;
    mpmwatch:* | mpmpoke-adopt:* | mpmlog*:[1-9]*) wants='nodes or labels' ;;
    mpmdump:[12] | mpmpoke:1) wants=labels ;;
    mpmpoke:*) wants=states ;;
    mpmchan-send:0 | mpmchan-receive:0) wants=channels ;;
    mpmchan*) wants=nothing ;;
    mpmctl-semaphores:0) wants=all ;;
    mpmctl-halt:* | mpmctl-go:* | mpmctl-replace:0) wants=farms ;;
    mpmctl-replace:* | mpmctl-job:*) wants=nothing ;;
    mpmdump:* | mpmtango* | mpmxbp:* | mpmctl-selftest:* | mpmctl-semaphores:*) wants=nothing ;;
    esac
    if [[ $current == -* ]]; then
        _cesr_offer "$current" < <(grep -oE '^  (-.,)?--[a-z-]+' <<<"$help" | grep -oE -- '--[a-z-]+')
    elif [ "$previous" = --property ]; then
        _cesr_offer "$current" < <(mpmdump --property '?' X 2>&1 | sed -n 's/.*one of: //p' | tr ' ' '\n')
    elif [[ $previous == --index || $previous == --against ]]; then
        _cesr_offer "$current" < <(mpmdump "${memory[@]}" --timeout 0.3 --values 2>/dev/null)
    elif [[ $previous == -* && $help == *"$previous "[A-Za-z0-9]* ]]; then
        [[ $help != *"$previous FILE"* ]] || compopt -o default
    elif [[ ${#verb[@]} -eq 0 && $help == *Subcommands:* ]]; then
        _cesr_offer "$current" < <(sed -n '/^Subcommands:/,/^$/s/^  \([a-z]\+\).*/\1/p' <<<"$help")
    elif [[ $wants == *nodes* || $wants == *labels* ]]; then
        _cesr_offer "$current" < <(
            [[ $wants != *nodes* ]] || mpmdump "${memory[@]}" --timeout 0.3 --values 2>/dev/null
            [[ $wants != *labels* ]] || _cesr_labels "${words[@]:${#words[@]} > 1 ? -2 : 0}")
    elif [ "$wants" = channels ]; then
        _cesr_offer "$current" < <(mpmdump "${memory[@]}" --timeout 0.3 --channels --values 2>/dev/null)
    elif [ "$wants" = states ]; then
        _cesr_offer "$current" < <(_cesr_property states "${words[0]}" | tr '|' '\n' | grep . | sort -u)
    elif [ "$wants" = farms ]; then
        _cesr_offer "$current" < <(mpmctl status --workers "${memory[@]}" --timeout 0.3 2>/dev/null |
            awk 'NR > 2 { print $2 }' | sort -u)
    elif [[ $wants == all && $previous == --clear ]]; then
        _cesr_offer "$current" <<<all
    elif [ "$wants" = files ]; then
        compopt -o default
    fi
    return 0
}

complete -F _cesr mpm{chan,compare,ctl,dump,load,log,poke,restore,save,tango,watch,xbp}
