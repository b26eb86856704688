"""Would the clusters come back? In subsamples, from other starts, in other windows and in each half of the scans."""
