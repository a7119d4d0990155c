/* The families of the methods. */
#ifndef HMG_ELEMENT_FAMILY_H
#define HMG_ELEMENT_FAMILY_H

#include "hmg/problem.h"

static inline bool hmg_method_is_mixed(hmg_method method)
{
    return method == HMG_RT || method == HMG_BDM;
}

static inline bool hmg_method_is_penalty(hmg_method method)
{
    return method == HMG_SIPG || method == HMG_NIPG || method == HMG_IIPG;
}

static inline bool hmg_method_is_symmetric(hmg_method method)
{
    return method == HMG_HDG || method == HMG_SIPG || hmg_method_is_mixed(method);
}

/* The paper's s_f: 1 for sipg, -1 for nipg, 0 for iipg. */
static inline double hmg_penalty_sign(hmg_method method)
{
    if (method == HMG_IIPG)
        return 0;
    return method == HMG_SIPG ? 1 : -1;
}

#endif
