/* Explaining a refusal takes several queries, and on PostgreSQL each would cost a round trip. So those
 * that an action's refusals have needed are remembered in terms of its arguments, and sent together at
 * the next refusal. Only the queries are remembered, never their rows. */
#ifndef EB3_FORECAST_H
#define EB3_FORECAST_H

#include "runtime/process/run.h"

Eb3Forecast *eb3_forecast_new(Eb3Arena *arena);

/* Sends the queries, and lets the rest of the run use their rows. One that overflows spoils the transaction
 * although it may not be needed: this then gives false, and does nothing in later runs. */
bool eb3_forecast_send(Eb3Run *run, Eb3Forecast *forecast);

/* eb3_db_query, which a forecast may have answered already. If `limited`, the last input is a constant. */
Eb3Status eb3_forecast_query(Eb3Run *run, const Eb3Query *query, const Eb3Value *slots, bool limited,
                             Eb3Rows *rows);

#endif
