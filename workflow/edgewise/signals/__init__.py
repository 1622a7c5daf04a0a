"""From images to independent samples: extraction, confounds, denoising, whitening."""
