//go:build srsran

// srsRAN's own PSSCH receiver, called as its examples call it.
#include <string.h>

#include <srsran/phy/ch_estimation/chest_sl.h>
#include <srsran/phy/phch/pssch.h>
#include <srsran/srsran.h>

enum { PRBS = 25, SAMPLES = 7680, ELEMENTS = 14 * 12 * PRBS };

static _Alignas(64) cf_t samples[SAMPLES], grid[ELEMENTS], equalised[ELEMENTS];
static uint8_t bits[SRSRAN_SL_SCH_MAX_TB_LEN];
static srsran_ofdm_t ofdm;
static srsran_chest_sl_t chest;
static srsran_pssch_t pssch;

bool stock_init(void) {
  srsran_use_standard_symbol_size(true);
  srsran_cell_sl_t cell = {.tm = SRSRAN_SIDELINK_TM2, .nof_prb = PRBS, .cp = SRSRAN_CP_NORM};
  srsran_sl_comm_resource_pool_t pool;
  srsran_ofdm_cfg_t cfg = {.nof_prb = PRBS, .in_buffer = samples, .out_buffer = grid, .cp = cell.cp,
                           .normalize = true, .freq_shift_f = -0.5f, .rx_window_offset = 0.5f};
  return !srsran_sl_comm_resource_pool_get_default_config(&pool, cell) && !srsran_ofdm_rx_init_cfg(&ofdm, &cfg) &&
         !srsran_chest_sl_init(&chest, SRSRAN_SIDELINK_PSSCH, cell, &pool) && !srsran_pssch_init(&pssch, &cell, &pool);
}

void stock_demodulate(const void *in) {
  memcpy(samples, in, sizeof samples);
  srsran_ofdm_rx_sf(&ofdm);
}

bool stock_receive(uint8_t *block, int first, int prbs, int mcs, int id, int copy) {
  srsran_chest_sl_set_cfg(&chest, (srsran_chest_sl_cfg_t){.prb_start_idx = first, .nof_prb = prbs, .N_x_id = id});
  srsran_chest_sl_ls_estimate_equalize(&chest, grid, equalised);
  srsran_pssch_set_cfg(&pssch, (srsran_pssch_cfg_t){.prb_start_idx = first, .nof_prb = prbs, .N_x_id = id, .mcs_idx = mcs, .rv_idx = copy});
  if (srsran_pssch_decode(&pssch, equalised, bits, sizeof bits)) return false;
  srsran_bit_pack_vector(bits, block, pssch.sl_sch_tb_len);
  return true;
}
